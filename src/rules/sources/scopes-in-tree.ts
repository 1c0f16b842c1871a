/** Whether anything in the tree switches on instance scopes, which must be known before the modules above are built. */
import { join } from 'node:path';
import type { Action } from '../../engine/index.js';
import { isScopeFlag, mentionsScopes } from '../../haskell/pragmas.js';
import type { Plan, Stage } from '../../plan/component.js';
import { compileTarget, haskellArguments, valuesOf } from '../../plan/ghc-arguments.js';
import { listedSources, sourceDirectories } from '../../plan/source-files.js';
import { digestOfValue } from '../../system/digest.js';
import { statOf } from '../../system/observations.js';
import { readIfPresent } from '../../system/whole-files.js';

export function treeHasScopes(action: Action, stage: Stage): Promise<boolean> {
  return action.task(`instance scopes in stage${stage.number}${stage.phase}`, async (task) => {
    const plans = stage.plans.filter(({ component }) => component.problem === undefined);
    return (await Promise.all(plans.map((plan) => componentHasScopes(task, plan)))).includes(true);
  });
}

async function componentHasScopes(action: Action, plan: Plan): Promise<boolean> {
  const listed = listedSources(plan).filter(({ kind }) => kind !== 'autogen');
  const flags = listed.flatMap((source) => valuesOf(haskellArguments(plan, ['v'], compileTarget(plan, source, 'v'))));
  if (flags.some(isScopeFlag)) return true;
  const found = sourceDirectories(plan).flatMap((directory) => moduleFilesIn(plan, directory, new Set()));
  const paths = [...new Set([...listed.map(({ path }) => path), ...found])].filter(
    (path) => !plan.context.rules.provides(plan.context.places.fromRoot(path)),
  );
  return action.step({
    key: `instance scopes in ${plan.id}`,
    signature: digestOfValue(paths),
    async run(own) {
      const files = paths.filter((path) => statOf(path)?.isFile());
      await own.need(files);
      return files.some((path) => mentionsScopes(readIfPresent(path) ?? ''));
    },
  });
}

/** A module need not be listed to be imported. `above` holds the directories on the way here, as links may loop. */
function moduleFilesIn(plan: Plan, directory: string, above: ReadonlySet<number>): string[] {
  const stats = statOf(directory);
  if (!stats?.isDirectory() || above.has(stats.ino)) return [];
  return plan.context.inputs.list(directory).flatMap((name) => {
    const path = join(directory, name);
    if (/^\p{Lu}[^.]*$/u.test(name)) return moduleFilesIn(plan, path, new Set(above).add(stats.ino));
    return /^\p{Lu}[^.]*\.l?hs(-boot)?$/u.test(name) ? [path] : [];
  });
}
