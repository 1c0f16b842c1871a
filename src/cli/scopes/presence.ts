/** Where a component uses instance scopes. It goes by the look of its files, as they need not be right. */
import { isScopeFlag, mentionsScopes } from '../../haskell/pragmas.js';
import type { Plan } from '../../plan/component.js';
import { compileTarget, haskellArguments, valuesOf } from '../../plan/ghc-arguments.js';
import { listedSources, locateBoot, locateModule, type Source } from '../../plan/source-files.js';
import { readIfPresent } from '../../system/whole-files.js';

/** With the scope extensions, which GHC is never given. */
export function flagsOf(plan: Plan, source: Source | undefined): string[] {
  const target = source === undefined ? plan.target('ghc.hs', { way: 'v' }) : compileTarget(plan, source, 'v');
  return valuesOf(haskellArguments(plan, ['v'], target));
}

/** The texts of the listed sources, of `focus`, and of the component's modules and boot files that they may import. */
export function textsOf(plan: Plan, focus?: Source): Map<Source, string> {
  const sources = new Set([...listedSources(plan), ...(focus ? [focus] : [])]);
  const texts = new Map<Source, string>();
  for (const source of sources) {
    const text = readIfPresent(source.path) ?? '';
    texts.set(source, text);
    const imports = text.match(/\bimport\s+(?:\{-#[^#]*#-\}\s*|safe\s+|qualified\s+|"this"\s*)*\p{Lu}[^\s(;]*/gu) ?? [];
    const imported = imports.map((each) => locateModule(plan, each.replace(/^[^]*[\s"}]/, '')));
    for (const each of [...imported, source.name === undefined ? undefined : locateBoot(plan, source.name)])
      if (each !== undefined) sources.add(each);
  }
  return texts;
}

export function usesScopes(plan: Plan, focus?: Source): boolean {
  return [...textsOf(plan, focus)].some(
    ([source, text]) => mentionsScopes(text) || flagsOf(plan, source).some(isScopeFlag),
  );
}

export function hasScopesAtOrBeneath(plan: Plan, focus?: Source): boolean {
  return usesScopes(plan, focus) || plan.allLibraries.some((library) => usesScopes(library));
}
