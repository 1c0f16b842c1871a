/** Targets of Hadrian and of the make system before it. */
import { join } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { macrosFile } from '../../plan/ghc-arguments.js';
import { stageOf } from '../../plan/keys.js';
import { listedSources } from '../../plan/source-files.js';
import { buildRunnable } from '../../rules/products/runnable.js';
import { writeMacros } from '../../rules/sources/cabal-macros.js';
import { StepReport } from '../../steps/step-events.js';
import { UserError } from '../../system/errors.js';
import { runCommand, UTF8 } from '../../system/process.js';
import { argumentsGoal } from '../inspection/tool.js';
import { choose } from '../products/choice.js';
import { binaryDistTarget, installDocsTarget } from '../products/shipping.js';
import { packageHere, takePackages } from '../words/package-target.js';
import type { NamedTarget } from '../words/named.js';

function writtenSources(plan: Plan): string[] {
  const sources = listedSources(plan).filter(({ kind }) => kind === 'haskell');
  return sources.map(({ path }) => path).filter((path) => !path.startsWith(`${plan.context.places.buildRoot}/`));
}

/** A program that reads sources, and that runs every time. */
async function inspect(action: Action, context: Context, name: string, args: string[], plan?: Plan): Promise<void> {
  const program = context.inputs.which(name);
  if (program === undefined) throw new UserError(`cannot find the program ${name}`, { hint: 'install it on PATH' });
  const label = { id: `${name} ${plan?.id ?? 'of the tree'}`, kind: name, ...plan?.label };
  const cwd = context.places.root;
  const report = new StepReport(context, label, cwd, 'it always runs');
  await action.job(async () => {
    report.begin([program, ...args], undefined);
    const { status, output } = await runCommand({ program, args, cwd, env: UTF8, signal: action.signal });
    if (status !== 0) report.fail(output);
    report.end('built', '');
  });
}

const lint: NamedTarget = {
  usage: 'lint:PACKAGE',
  help: "run hlint on a package's modules",
  goal(context, _line, operands) {
    const names = takePackages(context, operands) ?? context.project.packageNames;
    const run = async (action: Action, plan: Plan): Promise<void> => {
      const { places, inputs } = context;
      const { language, extensions, cppOptions } = plan.component.info;
      const hints = join(plan.pkg.directory, '.hlint.yaml');
      const args = [
        ...(inputs.kind(hints) === 'file' ? [`--hint=${hints}`] : []),
        ...[...(language === undefined ? [] : [language]), ...extensions].map((name) => `-X${name}`),
        ...cppOptions.flatMap((option) => (option.startsWith('-D') ? `--cpp-define=${option.slice(2)}` : [])),
        ...plan.headerSearchPath.map((directory) => `--cpp-include=${directory}`),
        `--cpp-file=${macrosFile(plan)}`,
        ...writtenSources(plan).map((path) => `./${places.fromRoot(path)}`),
      ];
      await writeMacros(action, plan);
      await inspect(action, context, 'hlint', ['--colour=never', ...args], plan);
    };
    return {
      wants: () => false,
      async build(action) {
        const { plans } = await stageOf(action, context, context.lastStage);
        const chosen = plans.filter((plan) => names.includes(plan.pkg.name) && writtenSources(plan).length > 0);
        await Promise.all(chosen.map((plan) => action.task(`lint ${plan.id}`, (task) => run(task, plan))));
      },
    };
  },
};

const tags: NamedTarget = {
  help: "write tags and TAGS in the tree's root, with hasktags",
  goal: (context) => ({
    wants: () => false,
    async build(action) {
      const { plans } = await stageOf(action, context, context.lastStage);
      const files = [...new Set(plans.flatMap(writtenSources))].map((path) => `./${context.places.fromRoot(path)}`);
      await action.task('tags', (task) => inspect(task, context, 'hasktags', ['--both', ...files]));
    },
  }),
};

const toolArgs: NamedTarget = {
  help: "as tool:, for the compiler's library or the one that you are in",
  goal(context) {
    const name =
      context.project.packageNames.find((each) => each === context.user.compiler?.name) ?? packageHere(context);
    return argumentsGoal(context, {
      wants: (stage, component) =>
        stage === context.lastStage && component.package === name && component.label === 'lib',
      async plan(action) {
        const plan = (await stageOf(action, context, context.lastStage)).plan(name, 'lib');
        if (plan === undefined) throw new UserError(`${name} has no library`, { hint: 'name a file with tool:FILE' });
        return plan;
      },
    });
  },
};

const testDependencies: NamedTarget = {
  help: 'build all that the test suites need, and run none',
  goal(context, line) {
    const choice = choose(context, line, [], 'test');
    return {
      wants: choice.wants,
      build: async (action) => Promise.all((await choice.plans(action)).map((plan) => buildRunnable(action, plan))),
    };
  },
};

export const HADRIAN_TARGETS: Readonly<Record<string, NamedTarget>> = {
  lint,
  tags,
  'tool-args': toolArgs,
  'test:all_deps': testDependencies,
  'install-docs': installDocsTarget,
  'reloc-binary-dist': { ...binaryDistTarget, help: 'the same as binary-dist, which can be moved' },
};
