import { copyFileSync, mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { ComponentName, Context } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { buildForeignObjects } from '../../rules/foreign/objects.js';
import { declaredComponents } from '../../rules/products/declarations.js';
import { UserError } from '../../system/errors.js';
import { select } from '../words/component-target.js';
import type { NamedTarget } from '../words/named.js';
import { prepareGhci } from './ghci.js';
import { interactiveDirectory, loadingOf } from './interactive.js';

/** The package that hbuild was started in, or the only one. */
function packageHere({ project }: Context): string {
  const packages = project.descriptions.map(({ metadata }) => metadata);
  const [nearest] = packages
    .filter(({ directory }) => packages.length === 1 || isWithin(directory, process.cwd()))
    .sort((a, b) => b.directory.length - a.directory.length);
  if (nearest !== undefined) return nearest.name;
  throw new UserError('repl needs a target', {
    hint: `name a component, or one of ${project.packageNames.join(', ')}`,
  });
}

/** GHCi knows an object only by the ending `.o`, and loads those of its own way. */
async function loadableObjects(action: Action, plan: Plan): Promise<string[]> {
  const objects = await buildForeignObjects(action, plan, plan.stage.codeWay);
  const directory = interactiveDirectory(plan);
  if (plan.context.options.dryRun) return [];
  mkdirSync(directory, { recursive: true });
  return objects.map(({ path }, index) => {
    const copy = join(directory, `${index}-${basename(path)}.o`);
    copyFileSync(path, copy);
    return copy;
  });
}

export const replTarget: NamedTarget = {
  usage: 'repl [TARGET] [-- ARGS]',
  help: 'load a component in GHCi',
  goal(context, line, operands) {
    if (line.flags.watch) throw new UserError('repl cannot be watched', { hint: "try ghcid -c 'hbuild repl TARGET'" });
    const word = operands.shift() ?? packageHere(context);
    const selection = select(context, word);
    const hasLibrary = declaredComponents(context.project).some(
      (each) => each.package === word && each.label === 'lib',
    );
    const isMeant = (component: ComponentName): boolean =>
      selection.matches(component) && (!hasLibrary || component.label === 'lib');
    let start: ((signal: AbortSignal) => Promise<number>) | undefined;
    return {
      isListing: true,
      wants: (stage, component) => stage === selection.stage && isMeant(component),
      async build(action) {
        const plans = (await selection.plans(action)).filter(({ component }) => isMeant(component));
        const [plan] = plans;
        if (plan === undefined) throw new UserError(`the library of ${word} is not buildable`);
        if (plans.length > 1) {
          const names = plans.map(({ pkg, component }) => `${pkg.name}:${component.kind}:${component.name}`);
          throw new UserError('GHCi loads one component at a time', { hint: `name one of ${names.join(', ')}` });
        }
        const [loading, objects] = await Promise.all([loadingOf(action, plan), loadableObjects(action, plan)]);
        start = await prepareGhci(plan, loading, objects, line, action.signal);
      },
      after: async (signal) => (await start?.(signal)) ?? 0,
    };
  },
};
