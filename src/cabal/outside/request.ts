import type { Inputs } from '../../system/inputs.js';
import type { Component, Platform } from '../types.js';

export interface ResolveRequest {
  readonly inputs: Inputs;
  readonly platform: Platform;
  readonly ghc: string;
  readonly ghcPkg: string;
  readonly globalDatabase: string;
  /** From `--package-db`, absolute, lowest first. */
  readonly databases: readonly string[];
  readonly stateDir: string;
  /** Flags from hbuild's own settings, which win over the project file's. Those a package lacks are passed over. */
  flags(packageName: string): Record<string, boolean>;
  /** Where each of them was set. */
  readonly flagOrigins?: (packageName: string) => Readonly<Record<string, string>>;
  /** Whether the targets ask for a component. Only what those lack is fetched through cabal. */
  needs(component: Pick<Component, 'package' | 'kind' | 'name' | 'label'>): boolean;
  readonly ways: readonly ('v' | 'p' | 'dyn')[];
  readonly offline: boolean;
  /** Whether dependencies are worth building though a component that the targets ask for is refused. */
  readonly keepGoing?: boolean;
  readonly signal?: AbortSignal;
  onNote(text: string): void;
  /** Called before cabal builds these packages. It may throw instead. */
  beforeBuilding?(packages: string): void;
  /** Says what is going on now, which is of no interest to a later build. */
  readonly onNews: (text: string) => void;
}
