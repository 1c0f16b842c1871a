import type { Import } from '../haskell/header.js';
import { BuildError } from '../system/errors.js';
import type { Plan } from './component.js';
import { locateBoot, locateModule, type Source } from './source-files.js';

export interface Located {
  readonly plan: Plan;
  readonly source: Source;
}

/** What an import names: a source of the tree, an installed module's key, or nothing. */
export function resolveImport(
  plan: Plan,
  declaration: Pick<Import, 'module' | 'package' | 'boot'>,
): Located | string | undefined {
  const { module, package: from, boot } = declaration;
  const home = from === undefined || from === 'this' ? (boot ? locateBoot : locateModule)(plan, module) : undefined;
  if (home !== undefined) return { plan, source: home };
  const origin = boot || from === 'this' ? undefined : plan.resolve(module, from);
  if (origin === undefined) return undefined;
  if ('unit' in origin) return `${origin.unit}:${origin.module}`;
  return { plan: origin.plan, source: declaredSource(origin.plan, origin.module) };
}

export function declaredSource(plan: Plan, name: string): Source {
  const source = locateModule(plan, name);
  if (source !== undefined) return source;
  const directories = plan.component.info.sourceDirs.join(', ') || '.';
  throw new BuildError(`cannot find the source of module ${name}`, {
    at: plan.component.at,
    facts: [`looked for ${name.replaceAll('.', '/')}.hs in ${directories}`],
  });
}
