/** What the rules make. */
import type { Way } from '../config/index.js';
import type { BuiltModule } from '../haskell/modules.js';
import type { Usage } from '../haskell/usage.js';
import type { Digest } from '../system/digest.js';
import type { Located } from './imports.js';

export interface Artefact {
  readonly path: string;
  readonly digest: Digest;
}

export interface CompiledModule extends BuiltModule, Located {
  readonly objects: Partial<Record<Way, Artefact>>;
  /** Whether GHC compiled C along with it, as for a foreign export. */
  readonly definesC: boolean;
  /** As in its record. */
  readonly opensEvidence: boolean;
  /** What its compile depended on. */
  usage(): Usage;
  /** Changes when its object code, or that of any module beneath it, does. */
  readonly codeStamp: string;
  /** Modules at or beneath it that have a boot file, and whether the module itself is there or only that file. */
  readonly boots: ReadonlyMap<string, Located & { readonly isClosed: boolean }>;
}

export function objectsOf(modules: readonly CompiledModule[], way: Way): string[] {
  return modules.flatMap(({ objects }) => objects[way]?.path ?? []);
}
