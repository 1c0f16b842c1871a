import { copyFileSync, mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { compareVersions } from '../../cabal/version.js';
import type { Action } from '../../engine/index.js';
import type { ComponentName, Context } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { buildForeignObjects } from '../../rules/foreign/objects.js';
import { declaredComponents } from '../../rules/products/declarations.js';
import { UserError } from '../../system/errors.js';
import { hasScopesAtOrBeneath } from '../scopes/presence.js';
import { select, type Selection } from '../words/component-target.js';
import { packageHere, packagesNamed } from '../words/package-target.js';
import type { NamedTarget } from '../words/named.js';
import { prepareGhci, runGhci } from './ghci.js';
import { interactiveDirectory, loadingOf } from './interactive.js';
import { unitArguments, withThoseBetween } from './several-units.js';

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

/** A package stands for its library, if it has one. */
function meantBy(context: Context, word: string): Omit<Selection, 'check'> {
  const selection = select(context, word);
  const [name, ...others] = packagesNamed(context, word) ?? [];
  const hasLibrary = declaredComponents(context.project).some((each) => each.package === name && each.label === 'lib');
  const matches = (component: ComponentName): boolean =>
    selection.matches(component) && (!hasLibrary || others.length > 0 || component.label === 'lib');
  return {
    stage: selection.stage,
    matches,
    async plans(action) {
      const plans = (await selection.plans(action)).filter(({ component }) => matches(component));
      if (plans.length === 0) throw new UserError(`${word} has nothing that is buildable`);
      return plans;
    },
  };
}

function requireUnits(plans: readonly Plan[]): void {
  const [{ stage }] = plans as [Plan];
  const names = plans.map(({ pkg, component }) => `${pkg.name}:${component.kind}:${component.name}`);
  if (plans.some((plan) => plan.stage !== stage)) throw new UserError('GHCi loads components of one stage');
  const renames = ({ component, libraries }: Plan): boolean =>
    component.reexports.some(({ module, as }) => module !== as) ||
    component.dependencies.some(
      (each) =>
        each.mixins.length > 0 && libraries.some((other) => other.pkg.name === each.package && plans.includes(other)),
    );
  const renamer = plans.find(renames);
  if (renamer !== undefined)
    throw new UserError(`GHCi cannot load ${renamer.pkg.name} with others, as it has mixins or renames a re-export`, {
      hint: 'load it alone',
    });
  if (compareVersions(stage.toolchain.version, '9.4') >= 0) return;
  throw new UserError(`GHCi loads one component at a time before GHC 9.4, and this is ${stage.toolchain.version}`, {
    hint: `name one of ${names.join(', ')}`,
  });
}

export const replTarget: NamedTarget = {
  usage: 'repl [TARGET...] [-- ARGS]',
  help: 'load components in GHCi',
  goal(context, line, operands) {
    if (line.flags.watch) throw new UserError('repl cannot be watched', { hint: "try ghcid -c 'hbuild repl TARGET'" });
    const choices = (operands.length > 0 ? operands.splice(0) : [packageHere(context)]).map((word) =>
      meantBy(context, word),
    );
    let start: ((signal: AbortSignal) => Promise<number>) | undefined;
    return {
      isListing: true,
      wants: (stage, component) => choices.some((each) => stage === each.stage && each.matches(component)),
      async build(action) {
        const plans = withThoseBetween((await Promise.all(choices.map((each) => each.plans(action)))).flat());
        const [plan] = plans as [Plan];
        if (plans.length > 1) requireUnits(plans);
        const objects = (await Promise.all(plans.map((each) => loadableObjects(action, each)))).flat();
        if (plans.length === 1) {
          start = await prepareGhci(plan, await loadingOf(action, plan), objects, line, action.signal);
          return;
        }
        const args = [...(await unitArguments(action, plans)), ...objects, ...line.rest];
        if (plans.some((each) => hasScopesAtOrBeneath(each)))
          context.note(
            "with several components GHCi hides no instances, so its answers may differ from the built program's",
          );
        start = (signal) => runGhci(plan, args, signal);
      },
      after: async (signal) => (await start?.(signal)) ?? 0,
    };
  },
};
