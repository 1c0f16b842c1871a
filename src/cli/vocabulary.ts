/** All the names of targets and commands, and the goals that a command line's words come to. */
import { resolve } from 'node:path';
import type { Context } from '../plan/build-context.js';
import { buildComponent } from '../rules/products/component.js';
import type { Goal } from '../session/request.js';
import { autocompleteCommand } from './commands/autocomplete.js';
import { cacheCommand } from './commands/cache.js';
import { flavoursCommand } from './commands/flavours.js';
import { initCommand } from './commands/init.js';
import { completionCommand } from './commands/shell-scripts.js';
import { whyCommand } from './commands/why.js';
import { argsTarget } from './inspection/args.js';
import { graphTarget } from './inspection/graph.js';
import { replTarget } from './inspection/repl.js';
import { toolTarget } from './inspection/tool.js';
import { orphansGoal } from './instances/orphans.js';
import { visibleGoal } from './instances/visible.js';
import { cleanCommand, distcleanCommand } from './products/clean.js';
import { docsTarget } from './products/docs.js';
import { benchTarget, runTarget } from './products/run.js';
import { binaryDistTarget, installTarget, sourceDistTarget, uninstallTarget } from './products/shipping.js';
import { testTarget } from './products/test.js';
import { everything, select } from './words/component-target.js';
import { outputGoal } from './words/file-target.js';
import type { CommandLine } from './words/flags.js';
import type { Command, NamedTarget } from './words/named.js';

export const NAMED_TARGETS: Readonly<Record<string, NamedTarget>> = {
  all: { help: 'the same as none', goal: everything },
  test: testTarget,
  bench: benchTarget,
  run: runTarget,
  docs: docsTarget,
  install: installTarget,
  uninstall: uninstallTarget,
  'source-dist': sourceDistTarget,
  'binary-dist': binaryDistTarget,
  repl: replTarget,
  tool: toolTarget,
  args: argsTarget,
  graph: graphTarget,
  instances: {
    usage: 'instances MODULE',
    help: 'list the instances that a module sees, and the imports that bring them',
    goal: visibleGoal,
  },
  orphans: { help: 'list orphan instances, their rivals, and how many modules see and use each', goal: orphansGoal },
};

function componentGoal(context: Context, word: string): Goal {
  const selection = select(context, word, [
    ...Object.keys(NAMED_TARGETS),
    ...Object.keys(COMMANDS),
    ...context.rules.phonyNames(),
  ]);
  return {
    onlyBuilds: true,
    wants: (stage, component) => stage === selection.stage && selection.matches(component),
    build: async (action) => Promise.all((await selection.plans(action)).map((plan) => buildComponent(action, plan))),
  };
}

function userRuleGoal({ rules, places }: Context, word: string): Goal | undefined {
  const target = [word, places.fromRoot(resolve(word))].find((each) => rules.provides(each));
  return target === undefined
    ? undefined
    : { onlyBuilds: true, wants: () => false, build: (action) => action.need([target]) };
}

export function goalsOf(context: Context, line: CommandLine): Goal[] {
  const words = [...line.words];
  const goals: Goal[] = words.length === 0 ? [everything(context)] : [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    // Hadrian's tool:FILE is a name and its operand in one word.
    const [name = '', operand] = word.startsWith('tool:') ? ['tool', word.slice('tool:'.length)] : [word];
    if (operand !== undefined) words.unshift(operand);
    const named = Object.hasOwn(NAMED_TARGETS, name) ? NAMED_TARGETS[name] : undefined;
    goals.push(
      userRuleGoal(context, word) ??
        named?.goal(context, line, words) ??
        outputGoal(context, word) ??
        componentGoal(context, word),
    );
  }
  return goals;
}

export const COMMANDS: Readonly<Record<string, Command>> = {
  clean: cleanCommand,
  distclean: distcleanCommand,
  cache: cacheCommand,
  why: whyCommand,
  flavours: flavoursCommand,
  init: initCommand,
  autocomplete: autocompleteCommand(() => ({ targets: NAMED_TARGETS, commands: COMMANDS })),
  completion: completionCommand,
};
