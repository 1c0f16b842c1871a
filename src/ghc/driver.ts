import type { Action } from '../engine/index.js';
import type { Catalogue, CompileFacts, PluginVerdict } from '../haskell/facts.js';
import type { BuiltModule, Importer } from '../haskell/modules.js';

/** One use of GHC. Relative paths start from `directory`, the package's. */
export interface Invocation {
  readonly directory: string;
  /** The same for most modules of a component, which is what lets a driver share work between them. */
  readonly args: readonly string[];
  /** Arguments for this module alone. They must not concern packages. */
  readonly extra: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  /** Changes whenever the contents of the package databases do. */
  readonly packages: string;
  /** Stands for one component in one build: as far as the effects of code that runs in GHC may reach. */
  readonly owner: string;
  /** Called when the work has got a job slot. */
  onStart(): void;
}

export interface PreprocessRequest extends Invocation {
  readonly source: string;
  readonly output: string;
}

export interface CompileRequest extends Invocation {
  readonly module: string;
  readonly source: string;
  readonly boot: boolean;
  /** Whether `source` has been through all preprocessors. */
  readonly preprocessed: boolean;
  /** The flags that the file's own pragmas give. */
  readonly pragmas: readonly string[];
  /** The interface that the compile will write. */
  readonly interfaceFile: string;
  readonly treeUnits: readonly string[];
  readonly importer: Importer;
  /** Its SOURCE imports that close no cycle, each as the module, a space and the place. */
  readonly needlessSources: readonly string[];
  /** Modules beneath it that must be loaded even if plain GHC would not load them. */
  readonly load: readonly BuiltModule[];
  /** Dictionary functions of the instances to hide, by module key. */
  readonly hide: ReadonlyMap<string, readonly string[]>;
  /** The identity of each installed unit that GHC could load interfaces or code from. */
  readonly installed: Readonly<Record<string, string>>;
  /** Whether it may run splices, annotations or plugins. */
  readonly mayRunCode: boolean;
  readonly hasPlugins: boolean;
  /** Whether it must have a process that has compiled nothing else. */
  readonly withoutHistory: boolean;
}

export interface Outcome {
  readonly succeeded: boolean;
  /** All that GHC, its tools and splices printed. */
  readonly output: string;
}

export interface CompileOutcome extends Outcome {
  readonly facts?: CompileFacts;
  /** The files that splices registered, even if the compile then failed. */
  readonly registered?: readonly string[];
}

export interface Driver {
  /** Only the worker reports declarations and instances; the plain driver knows a module by its interface file. */
  readonly kind: 'worker' | 'plain';
  /** Says that work is coming, so that the driver can get ready while the package database is written. */
  prepare?(args: readonly string[]): void;
  preprocess(action: Action, request: PreprocessRequest): Promise<Outcome>;
  compile(action: Action, request: CompileRequest): Promise<CompileOutcome>;
  /** What the module's plugins say now about compiling it again. */
  askPlugins?(action: Action, request: CompileRequest): Promise<PluginVerdict>;
  catalogue(action: Action, invocation: Invocation, unit: string, modules: readonly string[]): Promise<Catalogue>;
  close(): void;
}

/** The worker cannot be built for this compiler, so the build must start again with the plain driver. */
export class WorkerUnavailable extends Error {}
