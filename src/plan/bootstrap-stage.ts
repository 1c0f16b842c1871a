/** Which components stage 0 has. */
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
  const components = new Map(
    tree.packages.flatMap((pkg) => pkg.components).map((each) => [`${each.package}:${each.label}`, each]),
  );
  const members = new Set<string>();
  for (const [key, component] of components) {
    if (isAskedFor(component) || isTool(context, component)) members.add(key);
    for (const tool of component.tools) if (tool.inTree) members.add(`${tool.package}:exe:${tool.program}`);
  }
  for (const key of members) {
    for (const { package: name, target } of components.get(key)?.dependencies ?? []) {
      if (target.kind === 'tree') members.add(`${name}:${target.label}`);
    }
  }
  return members;
}
