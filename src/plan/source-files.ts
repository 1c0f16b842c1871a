import { basename, dirname, extname, join } from 'node:path';
import type { Inputs } from '../system/inputs.js';
import type { Plan } from './component.js';
import { searchPathIn } from './flag-filters.js';
import { withResponseFiles } from './response-files.js';
import { isWithin } from './tree-and-build-root.js';

/** The file that a module comes from. */
export interface Source {
  /** Absolute. */
  readonly path: string;
  /** `A/B` for module `A.B`. Names the files that are made from it. */
  readonly stem: string;
  /** Undefined for `main-is`, whose module may have any name. */
  readonly name: string | undefined;
  readonly isMain: boolean;
  readonly boot: boolean;
  /** `autogen` modules are written by hbuild itself. */
  readonly kind: 'haskell' | 'autogen' | GeneratorKind;
}

export type GeneratorKind = keyof typeof GENERATOR_PROGRAMS;

export const GENERATOR_PROGRAMS = { chs: 'c2hs', hsc: 'hsc2hs', x: 'alex', y: 'happy', ly: 'happy' } as const;

/** As in Cabal, a generator's input wins over a Haskell file of the same module, which may be its old output. */
const GENERATED: readonly GeneratorKind[] = ['chs', 'hsc', 'x', 'y', 'ly'];
const listings = new WeakMap<Inputs, Map<string, ReadonlySet<string>>>();

/** One listing answers for every module and suffix of a directory, and a missing directory needs none. */
function namesIn(inputs: Inputs, base: string, parts: readonly string[]): ReadonlySet<string> | undefined {
  const known = listings.get(inputs) ?? new Map<string, ReadonlySet<string>>();
  listings.set(inputs, known);
  let directory = base;
  for (let depth = 0; ; depth++) {
    const names = known.get(directory) ?? new Set(inputs.list(directory));
    known.set(directory, names);
    const part = parts[depth];
    if (part === undefined) return names;
    if (!names.has(part)) return undefined;
    directory = `${directory}/${part}`;
  }
}

export function sourceDirectories(plan: Plan): readonly string[] {
  return plan.memo('sourceDirectories', () => {
    const { sourceDirs, ghcOptions } = plan.component.info;
    const origin = plan.context.places.fromRoot(plan.pkg.file);
    const options = withResponseFiles(
      plan,
      ghcOptions.map((value) => ({ value, origin })),
    );
    const own = [...sourceDirs, ...searchPathIn(options.map(({ value }) => value))];
    const configured =
      plan.pkg.buildType === 'Configure' ? [plan.context.places.configured(plan.stage.number, plan.pkg.name)] : [];
    return [...own.map((directory) => plan.inPackage(directory)), ...configured];
  });
}

function find(plan: Plan, stem: string, suffixes: readonly string[]): string | undefined {
  const parts = stem.split('/');
  const last = parts.pop();
  for (const directory of sourceDirectories(plan)) {
    const names = namesIn(plan.context.inputs, directory, parts);
    const suffix = suffixes.find((each) => names?.has(`${last}.${each}`));
    if (suffix !== undefined) return join(directory, `${stem}.${suffix}`);
  }
  return undefined;
}

/** A set-up has run the generators already, in its own way. */
function generatorsFor({ pkg }: Plan): readonly GeneratorKind[] {
  return pkg.setup === undefined ? GENERATED : [];
}

function kindOf(path: string): Source['kind'] {
  return GENERATED.find((kind) => path.endsWith(`.${kind}`)) ?? 'haskell';
}

/** A module of the component, whether or not the .cabal file lists it, as `ghc --make` would find it. */
export function locateModule(plan: Plan, name: string): Source | undefined {
  return plan.memo(`module ${name}`, () => {
    const stem = name.replaceAll('.', '/');
    const source = { stem, name, isMain: false, boot: false };
    // Cabal runs generators only for the modules that are listed; a dependency may provide the others.
    const isListed = plan.memo('listed', () => new Set(plan.declaredModules)).has(name);
    const path =
      find(plan, stem, isListed ? generatorsFor(plan) : []) ??
      find(plan, stem, ['hs', 'lhs']) ??
      madeByRule(plan, stem) ??
      (name === 'Main' ? mainWithBoot(plan) : undefined);
    const suffix = plan.pkg.name.replaceAll('-', '_');
    const isAutogen = name === `Paths_${suffix}` || name === `PackageInfo_${suffix}`;
    // The one that a set-up leaves holds paths of this checkout.
    if (path !== undefined && !(isAutogen && isWithin(plan.stage.directory, path) && plan.pkg.setup))
      return path === locateMain(plan)?.path ? locateMain(plan) : { ...source, path, kind: kindOf(path) };
    return isAutogen ? { ...source, path: join(plan.autogen, `${name}.hs`), kind: 'autogen' } : undefined;
  });
}

/** Only through a boot file can `main-is` be imported under another name than its file's. */
function mainWithBoot(plan: Plan): string | undefined {
  const path = locateMain(plan)?.path;
  return path !== undefined && isThere(plan, `${path}-boot`) ? path : undefined;
}

function madeByRule(plan: Plan, stem: string): string | undefined {
  return ['hs', ...GENERATED].flatMap((suffix) => plan.madeByRule(`${stem}.${suffix}`) ?? [])[0];
}

/** The sources of the modules that the .cabal file lists, and of `main-is`. */
export function listedSources(plan: Plan): Source[] {
  const sources = [...plan.declaredModules.map((name) => locateModule(plan, name)), locateMain(plan)];
  return [...new Set(sources)].filter((source) => source !== undefined);
}

export function isGenerated(source: Source): source is Source & { readonly kind: GeneratorKind } {
  return source.kind !== 'haskell' && source.kind !== 'autogen';
}

export function locateBoot(plan: Plan, name: string): Source | undefined {
  return plan.memo(`boot ${name}`, () => {
    const stem = name.replaceAll('.', '/');
    const module = locateModule(plan, name);
    // GHC looks beside the module, and Cabal copies the boot file of a generated one there.
    const isWritten = module?.kind === 'haskell' && !isWithin(plan.context.places.buildRoot, module.path);
    const path = isWritten
      ? [`${module.path}-boot`].find((each) => isThere(plan, each))
      : find(plan, stem, ['hs-boot', 'lhs-boot']);
    return path === undefined ? undefined : { path, stem, name, isMain: false, boot: true, kind: 'haskell' };
  });
}

/** The Haskell file of `main-is`. Undefined if there is none, as when the program's `main` is in C. */
export function locateMain(plan: Plan): Source | undefined {
  return plan.memo('main', () => {
    const { mainIs, testModule } = plan.component;
    const source = { name: undefined, isMain: true, boot: false };
    if (testModule !== undefined)
      return { ...source, path: join(plan.autogen, 'test-main.hs'), stem: 'test-main', kind: 'autogen' };
    if (mainIs === undefined || isForeign(mainIs)) return undefined;
    const name = basename(mainIs, extname(mainIs));
    const generators = generatorsFor(plan).map((kind) => join(dirname(mainIs), `${name}.${kind}`));
    const path =
      findFile(plan, generators) ?? findFile(plan, [mainIs]) ?? madeByRule(plan, join(dirname(mainIs), name));
    return path === undefined ? undefined : { ...source, path, stem: `main-${name}`, kind: kindOf(path) };
  });
}

export function isForeign(file: string): boolean {
  return /\.(c|cpp|cxx|cc|c\+\+|m)$/.test(file);
}

export function findFile(plan: Plan, names: readonly string[]): string | undefined {
  const paths = sourceDirectories(plan).flatMap((directory) => names.map((name) => join(directory, name)));
  return paths.find((path) => isThere(plan, path));
}

function isThere(plan: Plan, path: string): boolean {
  return namesIn(plan.context.inputs, dirname(path), [])?.has(basename(path)) ?? false;
}
