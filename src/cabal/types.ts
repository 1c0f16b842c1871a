import type { Location } from '../system/errors.js';

/** What conditionals are evaluated against. `os` and `arch` are Cabal's names: `linux`, `x86_64`. */
export interface Platform {
  readonly os: string;
  readonly arch: string;
  readonly compilerVersion: string;
}

/** A library in a package database. Paths are absolute. */
export interface InstalledUnit {
  readonly id: string;
  /** The package's name, for a sublibrary too. */
  readonly name: string;
  readonly sublibrary: string | undefined;
  readonly version: string;
  readonly abi: string;
  readonly database: string;
  readonly depends: readonly string[];
  /** Each exposed module, with where it is defined: elsewhere, for a re-export. */
  readonly modules: ReadonlyMap<string, ModuleOrigin>;
  readonly hiddenModules: readonly string[];
  readonly importDirs: readonly string[];
  readonly libraryDirs: readonly string[];
  readonly dynamicLibraryDirs: readonly string[];
  readonly hsLibraries: readonly string[];
  readonly extraLibraries: readonly string[];
  readonly includeDirs: readonly string[];
  readonly ccOptions: readonly string[];
  readonly ldOptions: readonly string[];
  readonly haddockInterfaces: readonly string[];
  readonly haddockHtml: readonly string[];
}

export interface ModuleOrigin {
  readonly unit: string;
  readonly module: string;
}

/** The tree with its flags chosen, conditionals evaluated and dependencies resolved. */
export interface Tree {
  readonly packages: readonly Package[];
  /** Every installed unit, by id. */
  readonly installed: ReadonlyMap<string, InstalledUnit>;
  /** The package databases beyond the global one that GHC must be given, lowest first. */
  readonly databases: readonly string[];
  /** Programs that cabal built for `build-tool-depends`, by name, as absolute paths. */
  readonly outsideTools: ReadonlyMap<string, string>;
}

export interface Package {
  readonly name: string;
  readonly version: string;
  /** Absolute. */
  readonly directory: string;
  /** Absolute: the .cabal file, or `package.yaml`. */
  readonly file: string;
  /** The .cabal text, as hpack gave it if there is no such file. */
  readonly cabalText: string;
  readonly specVersion: string;
  readonly buildType: 'Simple' | 'Configure' | 'Custom' | 'Hooks';
  /** The program that a Custom or Hooks package is built with. */
  readonly setup?: Component;
  /** Cabal's directory of programs, if the set-up has built the package itself. Its libraries then count as installed. */
  readonly builtWholeIn?: string;
  /** Whether it is from a repository, and is built with the tree only because it depends on it. */
  readonly isOutside?: true;
  readonly synopsis: string;
  readonly copyright: string;
  readonly homepage: string;
  readonly description: string;
  readonly license: string;
  readonly flags: Readonly<Record<string, boolean>>;
  /** Relative to the package, as all paths below are. */
  readonly dataDir: string;
  /** Cabal globs, to be given to `expandFileGlob`. Data files are relative to `dataDir`. */
  readonly dataFiles: readonly string[];
  readonly extraSourceFiles: readonly string[];
  readonly extraDocFiles: readonly string[];
  readonly licenseFiles: readonly string[];
  /** What the project file gives the package's `configure` script. */
  readonly configureOptions: readonly string[];
  /** What it gives `alex`, `happy` and `c2hs`, by program. */
  readonly generatorOptions: Readonly<Record<string, readonly string[]>>;
  /** What it adds to each component. */
  readonly projectInfo: BuildInfo;
  /** The buildable ones. */
  readonly components: readonly Component[];
}

export type ComponentKind = 'lib' | 'exe' | 'test' | 'bench' | 'flib';

export interface Component {
  readonly package: string;
  readonly kind: ComponentKind;
  /** The package's name for its main library. */
  readonly name: string;
  /** `lib` for the main library, else kind and name: `lib:inner`, `exe:app`. */
  readonly label: string;
  readonly at: Location;
  /** Why it cannot be built, such as a missing dependency. Thrown when a target needs the component. */
  readonly problem: Error | undefined;
  readonly isPublic: boolean;
  readonly mainIs: string | undefined;
  /** The module of a `detailed-0.9` test suite. */
  readonly testModule: string | undefined;
  /** Of a foreign library. */
  readonly foreign: { readonly standalone: boolean; readonly linuxVersion: string | undefined } | undefined;
  readonly exposedModules: readonly string[];
  readonly reexports: readonly Reexport[];
  readonly dependencies: readonly Dependency[];
  readonly tools: readonly ToolDependency[];
  readonly info: BuildInfo;
}

export interface Reexport {
  readonly package: string | undefined;
  readonly module: string;
  readonly as: string;
}

export interface Dependency {
  readonly package: string;
  readonly version: string;
  readonly target:
    { readonly kind: 'tree'; readonly label: string } | { readonly kind: 'installed'; readonly id: string };
  /** Empty if the library is seen whole. */
  readonly mixins: readonly Mixin[];
}

export type Mixin =
  | { readonly kind: 'all' }
  | { readonly kind: 'only'; readonly modules: readonly (readonly [module: string, as: string])[] }
  | { readonly kind: 'hiding'; readonly modules: readonly string[] };

/** From `build-tool-depends` or `build-tools`. */
export interface ToolDependency {
  readonly package: string;
  readonly program: string;
  readonly inTree: boolean;
}

/** With the project file's options, and those of pkg-config, already appended. */
export interface BuildInfo {
  readonly sourceDirs: readonly string[];
  readonly otherModules: readonly string[];
  readonly autogenModules: readonly string[];
  readonly virtualModules: readonly string[];
  readonly language: string | undefined;
  readonly extensions: readonly string[];
  readonly otherExtensions: readonly string[];
  readonly ghcOptions: readonly string[];
  readonly ghcProfOptions: readonly string[];
  readonly ghcSharedOptions: readonly string[];
  readonly cppOptions: readonly string[];
  readonly ccOptions: readonly string[];
  readonly cxxOptions: readonly string[];
  readonly asmOptions: readonly string[];
  readonly cmmOptions: readonly string[];
  readonly ldOptions: readonly string[];
  readonly hsc2hsOptions: readonly string[];
  readonly cSources: readonly string[];
  readonly cxxSources: readonly string[];
  readonly asmSources: readonly string[];
  readonly cmmSources: readonly string[];
  readonly includeDirs: readonly string[];
  readonly includes: readonly string[];
  readonly installIncludes: readonly string[];
  readonly autogenIncludes: readonly string[];
  readonly extraLibraries: readonly string[];
  readonly extraGhciLibraries: readonly string[];
  readonly extraLibDirs: readonly string[];
  readonly frameworks: readonly string[];
  readonly frameworkDirs: readonly string[];
}
