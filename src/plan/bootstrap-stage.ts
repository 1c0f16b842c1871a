/** Which components stage 0 has. */
import { keyOf, treeToolKeys, withAllNeeded } from '../cabal/closure.js';
import type { Tree } from '../cabal/types.js';
import type { ComponentName, Context } from './build-context.js';

export function isTool({ user }: Context, { kind, name, package: owner }: ComponentName): boolean {
  return kind === 'exe' && [user.compiler?.name, user.ghcPkg?.name].some((tool) => tool === name || tool === owner);
}

/** The tools that any component uses, the compiler, and the libraries and tools that those need. */
export function bootstrapMembers(
  context: Context,
  tree: Tree,
  isAskedFor: (component: ComponentName) => boolean,
): Set<string> {
  const tools = new Set(tree.packages.flatMap(({ components }) => components.flatMap(treeToolKeys)));
  const isRoot = (component: ComponentName): boolean =>
    tools.has(keyOf(component)) || isAskedFor(component) || isTool(context, component);
  return new Set(withAllNeeded(tree.packages, isRoot).map(keyOf));
}
