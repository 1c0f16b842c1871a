/** Vanilla, profiling and dynamic, by Hadrian's short names. */
export type Way = 'v' | 'p' | 'dyn';

export const BUILDERS = [
  'ghc.hs',
  'ghc.c',
  'ghc.cpp',
  'ghc.link',
  'ghc.deps',
  'ghc.toolargs',
  'cc.c',
  'cc.deps',
  'cabal.configure',
  'hsc2hs.run',
  'alex.run',
  'happy.run',
  'haddock.build-package',
] as const;
export type Builder = (typeof BUILDERS)[number];

/** The command that arguments are wanted for. Paths are relative to the tree's root. */
export interface Target {
  readonly builder: Builder;
  readonly stage: number;
  readonly package: string;
  /** `lib`, `lib:inner`, `exe:app`; absent for a whole package. */
  readonly component?: string;
  readonly way?: Way;
  readonly input?: string;
  readonly output?: string;
}

export interface Argument {
  readonly value: string;
  /** For people: `hbuild`, `flavour quick`, `p/p.cabal`, `_build/hadrian.settings:3`, `command line`. */
  readonly origin: string;
}

/** The arguments that no setting drops: what hbuild needs, and the package's own. */
export interface OwnArguments {
  readonly hbuild: readonly Argument[];
  readonly package: readonly Argument[];
}

/** How a program is built and which runtime system it links. */
export interface ProgramStyle {
  readonly way: Way;
  readonly threaded: boolean;
  readonly debugged: boolean;
}

/** What `cabal.configure.opts` and the Cabal flags of flavours and `hbuild.yaml` ask of a package. */
export interface ConfigureOptions {
  readonly flags: Readonly<Record<string, boolean>>;
  readonly flagOrigins: Readonly<Record<string, string>>;
  readonly ghcOptions: readonly Argument[];
  readonly includeDirs: readonly string[];
  readonly libDirs: readonly string[];
  readonly configureOptions: readonly string[];
}

/** What the GHC in use can do. */
export interface Abilities {
  readonly version: string;
  /** The fields of `ghc --info`. */
  readonly info: Readonly<Record<string, string>>;
  /** The ways in which `base` is installed. */
  readonly ways: readonly Way[];
}

export type DocTarget = 'haddocks' | 'sphinx-html' | 'sphinx-pdfs' | 'sphinx-man';

/** A flavour, its transformers and all settings, checked against a tree and a compiler. */
export interface Config {
  readonly flavour: string;
  /** One-line notes for the user, such as a dropped way. */
  readonly notes: readonly string[];
  /** Always begins with `v`. */
  libraryWays(stage: number): readonly Way[];
  programStyle(stage: number, packageName: string): ProgramStyle;
  /** Packages that the user added to a stage or removed from it. */
  stagePackages(stage: number): { readonly add: readonly string[]; readonly remove: readonly string[] };
  configure(stage: number, packageName: string): ConfigureOptions;
  /** The whole command line in the documented order. */
  arguments(target: Target, own: OwnArguments): readonly Argument[];
  /** Whether a rule could give one file other arguments in another stage. */
  readonly selectsFilesByStage: boolean;
  readonly runtestOptions: readonly string[];
  readonly docTargets: readonly DocTarget[];
  /** Whether `verboseCommand` selects this command. */
  isVerbose(target: Target): boolean;
}
