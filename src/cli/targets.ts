import { resolve } from 'node:path';
import { buildComponent } from '../rules/component.js';
import type { Context } from '../rules/context.js';
import { stageOf } from '../rules/stage.js';
import { COMMANDS } from './commands.js';
import type { CommandLine } from './flags.js';
import type { Goal, NamedTarget } from './goal.js';
import { INSPECTION_TARGETS } from './inspection/index.js';
import { INSTANCE_TARGETS } from './instances/index.js';
import { outputGoal } from './output-target.js';
import { PRODUCT_TARGETS } from './products/index.js';
import { isBuiltByDefault, select } from './selection.js';

export const NAMED_TARGETS: Readonly<Record<string, NamedTarget>> = {
  all: { help: 'the same as none', goal: everything },
  ...PRODUCT_TARGETS,
  ...INSPECTION_TARGETS,
  ...INSTANCE_TARGETS,
};

/** All libraries and programs, in every stage from 1 to the last. */
function everything(context: Context): Goal {
  const { lastStage } = context;
  const stages = [0, 1, 2, 3].filter(
    (stage) => stage <= lastStage && (stage > 0 || lastStage === 0 || context.config.stagePackages(0).add.length > 0),
  );
  return {
    onlyBuilds: true,
    wants: (stage, component) => (stage > 0 || lastStage === 0) && stage <= lastStage && isBuiltByDefault(component),
    build: (action) =>
      Promise.all(
        stages.map(async (number) => {
          const { plans } = await stageOf(context, action, number);
          await Promise.all(
            plans.filter(({ component }) => isBuiltByDefault(component)).map((plan) => buildComponent(action, plan)),
          );
        }),
      ),
  };
}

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
