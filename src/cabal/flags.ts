/** Chooses a package's Cabal flags, and settles its components under them. */
import { flagsIn, type Flags } from './condition.js';
import type { ComponentDeclaration, Description } from './description.js';
import { declarationsOf, SETUP } from './setup.js';
import { dependencySkeleton, settle, type Contents, type Stanza } from './stanza.js';
import type { Shortfall, Supply } from './supply.js';
import type { Platform } from './types.js';
import type { ToolRequirement } from './values.js';
import { compareVersions } from './version.js';

/** A buildable component under one assignment of flags. */
export interface Settled {
  readonly declaration: ComponentDeclaration;
  readonly contents: Contents;
}

/** The search for automatic flags gives up after this many assignments. */
const MAX_ASSIGNMENTS = 1024;
/** The programs for which cabal takes `build-tools: x` to mean the package `x`. */
const PACKAGED_TOOLS = /^(alex|happy|c2hs|cpphs|greencard|hsc2hs|hscolour|hspec-discover)$/;

export function isOptional({ kind }: Pick<ComponentDeclaration, 'kind'>): boolean {
  return kind === 'test' || kind === 'bench';
}

export function settleComponents(description: Description, platform: Platform, flags: Flags): Settled[] {
  const settled = declarationsOf(description)
    .map((declaration) => ({ declaration, contents: settle(declaration.stanza, platform, flags) }))
    .filter(({ contents }) => contents.buildable);
  // Before version 1.8 of the format, dependencies belong to the package and not to a component.
  const shared =
    compareVersions(description.metadata.specVersion, '1.8') < 0
      ? settled.flatMap(({ declaration, contents }) =>
          isOptional(declaration) || declaration.label === SETUP ? [] : contents.dependencies,
        )
      : [];
  const outside = shared.filter((dependency) => dependency.package !== description.metadata.name);
  return settled.map(({ declaration, contents }) => ({
    declaration,
    contents: qualify(description, {
      ...contents,
      dependencies: [...contents.dependencies, ...(declaration.label === SETUP ? [] : outside)],
    }),
  }));
}

/** Spells out the old short forms: a bare name for one of the package's own libraries or programs. */
export function qualify({ metadata, components }: Description, contents: Contents): Contents {
  const owns = (label: string): boolean => components.some((component) => component.label === label);
  const bareNames = compareVersions(metadata.specVersion, '3.4') < 0;
  const library = <T extends { package: string; library: string }>(entry: T): T =>
    bareNames && entry.package === entry.library && owns(`lib:${entry.library}`)
      ? { ...entry, package: metadata.name }
      : entry;
  const tool = (entry: ToolRequirement): ToolRequirement => {
    if (entry.legacy && owns(`exe:${entry.program}`)) return { ...entry, package: metadata.name, legacy: false };
    return PACKAGED_TOOLS.test(entry.program) ? { ...entry, legacy: false } : entry;
  };
  const { dependencies, mixins, tools } = contents;
  return { ...contents, dependencies: dependencies.map(library), mixins: mixins.map(library), tools: tools.map(tool) };
}

function shortfallsOf(description: Description, contents: Contents, supply: Supply): Shortfall[] {
  return [
    ...contents.dependencies.map((dependency) => supply.lacksLibrary(description, dependency)),
    ...contents.tools.map((tool) => supply.lacksTool(description, tool)),
    ...contents.pkgConfig.map((library) => supply.lacksCLibrary(description, library)),
  ].filter((shortfall) => shortfall !== undefined);
}

/** The stanza and all its arms, at any depth. */
export function armsOf(stanza: Stanza): Stanza[] {
  return [stanza, ...stanza.conditionals.flat().flatMap((arm) => armsOf(arm.stanza))];
}

/** The flags on which a dependency, or being buildable, depends. */
export function solverFlags(description: Description): Set<string> {
  const arms = description.components.flatMap(({ stanza }) => {
    const skeleton = dependencySkeleton(stanza);
    return skeleton ? armsOf(skeleton) : [];
  });
  return new Set(arms.flatMap((arm) => arm.conditionals.flat()).flatMap(({ condition }) => flagsIn(condition)));
}

/**
 * Starts from the defaults and, as cabal does, flips the last automatic flags first until dependencies are met.
 * Every component counts whatever the targets are, so that the choice is the same for all of them.
 */
export function chooseFlags(
  description: Description,
  fixed: Flags,
  platform: Platform,
  supply: Supply,
  counts: (shortfall: Shortfall) => boolean,
): Flags {
  const given = (name: string): boolean | undefined => (Object.hasOwn(fixed, name) ? fixed[name] : undefined);
  const defaults = Object.fromEntries(description.flags.map((flag) => [flag.name, given(flag.name) ?? flag.default]));
  const relevant = solverFlags(description);
  const free = description.flags
    .filter(({ name, manual }) => !manual && given(name) === undefined && relevant.has(name))
    .reverse();
  if (free.length === 0) return defaults;
  // A test or benchmark that a flip makes unbuildable is no better off than one that lacks a dependency.
  const wanted = settleComponents(description, platform, defaults).map(({ declaration }) => declaration);
  const cost = (flags: Flags): number => {
    const settled = settleComponents(description, platform, flags);
    const lost = wanted.filter((component) => !settled.some(({ declaration }) => declaration === component));
    const failing = settled.filter(({ contents }) => shortfallsOf(description, contents, supply).some(counts));
    const weights = failing.map(({ declaration }) =>
      isOptional(declaration) ? 1 : declaration.kind === 'lib' ? 1e6 : 1e3,
    );
    return weights.reduce((sum, weight) => sum + weight, lost.length);
  };
  let best = { flags: defaults, cost: cost(defaults) };
  for (const flips of flipSets(free.length)) {
    if (best.cost === 0) break;
    const flags = { ...defaults };
    for (const [index, flag] of free.entries()) if (flips(index)) flags[flag.name] = !flag.default;
    const candidate = { flags, cost: cost(flags) };
    if (candidate.cost < best.cost) best = candidate;
  }
  return best.flags;
}

/** Every combination in counting order, as far as the limit, and then each remaining flag alone. */
function* flipSets(count: number): Generator<(index: number) => boolean> {
  const combined = Math.min(count, Math.log2(MAX_ASSIGNMENTS));
  for (let bits = 1; bits < 2 ** combined; bits++) yield (index) => index < combined && ((bits >> index) & 1) === 1;
  for (let only = combined; only < Math.min(count, MAX_ASSIGNMENTS); only++) yield (index) => index === only;
}
