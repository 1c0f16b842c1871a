/** What components of the tree need of each other. */
import { configuredWith } from './setup.js';
import type { Component, Package } from './types.js';

export function componentKey(packageName: string, label: string): string {
  return `${packageName}:${label}`;
}

export function keyOf({ package: name, label }: Pick<Component, 'package' | 'label'>): string {
  return componentKey(name, label);
}

/** The keys of the tree's libraries that a component depends on. */
export function treeDependencies({ dependencies }: Component): string[] {
  return dependencies.flatMap(({ package: name, target }) =>
    target.kind === 'tree' ? componentKey(name, target.label) : [],
  );
}

export function treeToolKeys({ tools }: Component): string[] {
  return tools.flatMap(({ inTree, package: name, program }) => (inTree ? componentKey(name, `exe:${program}`) : []));
}

/** Some components, with the libraries, tools and set-ups that it takes to build them. */
export function withAllNeeded(packages: readonly Package[], isRoot: (component: Component) => boolean): Component[] {
  const all = new Map(
    packages.flatMap((pkg) =>
      [...pkg.components, ...(pkg.setup ? [pkg.setup] : [])].map((each) => [keyOf(each), [pkg, each]] as const),
    ),
  );
  const keys = new Set(packages.flatMap(({ components }) => components.filter(isRoot).map(keyOf)));
  for (const key of keys) {
    const [pkg, component] = all.get(key) ?? [];
    if (pkg === undefined || component === undefined) continue;
    for (const next of [...treeDependencies(component), ...treeToolKeys(component)]) keys.add(next);
    for (const next of configuredWith(pkg, component)) keys.add(keyOf(next));
  }
  return [...keys].flatMap((key) => all.get(key)?.[1] ?? []);
}
