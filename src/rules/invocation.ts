import type { Action } from '../engine/index.js';
import type { Invocation } from '../ghc/driver.js';
import { isScopeFlag } from '../haskell/pragmas.js';
import { environmentOf, placementFlags } from './arguments.js';
import { registerLibraries } from './database.js';
import { writeMacros } from './macros.js';
import type { Plan } from './plan.js';

/** The flags as the real GHC gets them, when `ghc` is a script that adds its own. */
export function withWrapperFlags({ stage }: Plan, flags: readonly string[]): string[] {
  const { before = [], after = [] } = stage.toolchain.wrapper ?? {};
  return [...before, ...flags, ...after];
}

/** `flags` are from `withWrapperFlags`. */
export async function invocationOf(
  action: Action,
  plan: Plan,
  flags: readonly string[],
  more: readonly string[] = [],
): Promise<Omit<Invocation, 'extra' | 'onStart'>> {
  const { before = [], after = [] } = plan.stage.toolchain.wrapper ?? {};
  const own = flags.slice(before.length, flags.length - after.length);
  plan.stage.driver.prepare?.(own);
  const [packages] = await Promise.all([registerLibraries(action, plan.stage), writeMacros(action, plan)]);
  const args = [...placementFlags(plan), ...own.filter((flag) => !isScopeFlag(flag)), ...more];
  const owner = `${plan.context.build} ${plan.id}`;
  return { directory: plan.pkg.directory, args, env: environmentOf(plan), packages, owner };
}
