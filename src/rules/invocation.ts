import type { Action } from '../engine/index.js';
import type { Invocation } from '../ghc/driver.js';
import { isScopeFlag } from '../haskell/pragmas.js';
import { environmentOf, placementFlags } from './arguments.js';
import { registerLibraries } from './database.js';
import { writeMacros } from './macros.js';
import type { Plan } from './plan.js';

export async function invocationOf(
  action: Action,
  plan: Plan,
  flags: readonly string[],
): Promise<Omit<Invocation, 'extra' | 'onStart'>> {
  plan.stage.driver.prepare?.(flags);
  const [packages] = await Promise.all([registerLibraries(action, plan.stage), writeMacros(action, plan)]);
  const args = [...placementFlags(plan), ...flags.filter((flag) => !isScopeFlag(flag))];
  return { directory: plan.pkg.directory, args, env: environmentOf(plan), packages };
}
