/** The component that a source belongs to. It is chosen before dependencies are, so only its own are fetched. */
import { extname, relative, resolve } from 'node:path';
import type { Stanza } from '../../cabal/stanza.js';
import type { Action } from '../../engine/index.js';
import type { ComponentName, Context } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { stageOf } from '../../plan/keys.js';
import { locateBoot, locateMain, locateModule, sourceDirectories, type Source } from '../../plan/source-files.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { declaredComponents, everyWord } from '../../rules/products/declarations.js';
import { realPath } from '../../session/workspace.js';
import { UserError } from '../../system/errors.js';
import { statOf } from '../../system/observations.js';

export interface Owner {
  wants(stage: number, component: ComponentName): boolean;
  plan(action: Action): Promise<Plan>;
}

/** A path that the user gave: from where hbuild was started, else from the tree's root. */
export function pathOf({ places }: Context, word: string): string {
  const path = [resolve(word), resolve(places.root, word)].find((each) => statOf(each) !== undefined) ?? resolve(word);
  return places.contains(path) ? path : realPath(path);
}

function moduleNameIn(directory: string, path: string): string {
  return relative(directory, path.slice(0, path.length - extname(path).length)).replaceAll('/', '.');
}

/** A component that lists the file has the best claim, then the one whose source directory is nearest to it. */
function claimOn(path: string, packageDirectory: string, stanza: Stanza): number {
  const named = everyWord(stanza, 'hs-source-dirs');
  const directories = (named.length === 0 ? ['.'] : named)
    .map((each) => resolve(packageDirectory, each))
    .filter((each) => isWithin(each, path));
  const modules = everyWord(stanza, 'exposed-modules', 'other-modules', 'test-module');
  const mains = everyWord(stanza, 'main-is');
  const isListed =
    everyWord(stanza, 'c-sources', 'cxx-sources', 'asm-sources', 'cmm-sources').some(
      (file) => resolve(packageDirectory, file) === path,
    ) ||
    directories.some((directory) =>
      [...modules, ...mains.map((main) => moduleNameIn(directory, resolve(directory, main)))].includes(
        moduleNameIn(directory, path),
      ),
    );
  return isListed ? Number.MAX_SAFE_INTEGER : Math.max(0, ...directories.map(({ length }) => length));
}

export function ownerOf(context: Context, path: string): Owner {
  const { project, places, lastStage } = context;
  const claims = declaredComponents(project)
    .map((each) => ({ ...each, strength: claimOn(path, each.directory, each.stanza) }))
    .filter(({ strength }) => strength > 0)
    .sort((a, b) => b.strength - a.strength || Number(b.kind === 'lib') - Number(a.kind === 'lib'));
  const [best] = claims;
  if (best === undefined) {
    throw new UserError(`${places.shown(path)} belongs to no component`, {
      hint: 'it must be under the hs-source-dirs of one, or be listed in a .cabal file of the tree',
    });
  }
  return {
    wants: (stage, component) =>
      stage === lastStage && component.package === best.package && component.label === best.label,
    async plan(action) {
      const stage = await stageOf(action, context, lastStage);
      const [plan] = claims
        .filter(({ strength }) => strength === best.strength)
        .flatMap((claim) => stage.plan(claim.package, claim.label) ?? []);
      if (plan === undefined) throw new UserError(`${best.package}:${best.label} is not built in stage ${lastStage}`);
      return plan;
    },
  };
}

/** The file as a module of the component, whether or not it is listed. */
export function sourceAt(plan: Plan, path: string): Source | undefined {
  const names = sourceDirectories(plan).flatMap((each) => (isWithin(each, path) ? moduleNameIn(each, path) : []));
  const modules = names.filter((name) => /^(\p{Lu}[\p{L}\p{N}_']*(\.|$))+$/u.test(name));
  return [locateMain(plan), ...modules.flatMap((name) => [locateModule(plan, name), locateBoot(plan, name)])].find(
    (source) => source?.path === path,
  );
}
