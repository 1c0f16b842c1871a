import type { Importer } from '../haskell/modules.js';
import type { Scopes } from '../haskell/scope.js';
import type { Situation } from '../haskell/situation.js';
import { digestOfValue } from '../system/digest.js';
import type { Draft } from './draft.js';
import type { CompiledModule } from './module.js';
import type { Plan } from './plan.js';
import type { Scanned } from './scan.js';
import type { Source } from './sources.js';
import type { RunnableCode } from './splices.js';
import type { Variant } from './ways.js';

/** A module whose imports are built. */
export interface Compilation {
  readonly plan: Plan;
  readonly source: Source;
  readonly variant: Variant;
  readonly scanned: Scanned;
  readonly draft: Draft;
  readonly importer: Importer;
  /** The modules directly beneath it, and the plugins among them. */
  readonly beneath: readonly CompiledModule[];
  readonly plugins: readonly CompiledModule[];
}

/** A compilation, with all that deciding on it has worked out. */
export interface Job extends Compilation {
  /** By suffix. */
  readonly outputs: Readonly<Record<string, string>>;
  readonly code: RunnableCode | undefined;
  readonly situation: Situation;
  readonly scopes: Scopes;
}

/** Changes with any interface beneath the module, and with any installed package that it could read. */
export function groundOf({ plan, beneath }: Compilation): string {
  const dependencies = plan.memo('dependencies', () =>
    digestOfValue([
      plan.allInstalled.map(({ id }) => plan.stage.identityOf(id)),
      plan.allLibraries.map(({ id }) => id),
    ]),
  );
  return digestOfValue([dependencies, beneath.map(({ stamp }) => stamp)]).slice(0, 32);
}
