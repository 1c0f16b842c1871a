import { moduleOfKey, type Interface } from './facts.js';
import type { InstalledInstances } from './installed.js';
import type { Names } from './matching.js';
import type { Importer, ModuleGraph, ResolvedImport } from './modules.js';
import { baseName } from './terms.js';

/** What the names of types and classes mean in a module's lists. Its own count once it is compiled and has `facts`. */
export function namesIn(
  graph: ModuleGraph,
  installed: InstalledInstances,
  module: Importer,
  facts: Interface | undefined,
): Names {
  const findSynonyms: Names['synonyms'] = (name) => {
    const declaredBy = (key: string, { synonyms }: Interface): ReturnType<Names['synonyms']> => {
      const synonym = Object.hasOwn(synonyms, name) ? synonyms[name] : undefined;
      return synonym === undefined ? [] : [{ head: `${key} ${name}`, synonym }];
    };
    return [
      ...graph.modulesIn(graph.beneath(module)).flatMap((each) => declaredBy(each.key, each.facts())),
      ...(facts === undefined ? [] : declaredBy(module.key, facts)),
      ...(installed.synonyms.get(name) ?? []),
    ];
  };
  const broughtBy = (resolved: ResolvedImport, qualifier: string | undefined, name: string): string[] => {
    const { qualified, alias, module: imported, list, hiding } = resolved.declaration;
    if (qualifier === undefined ? qualified : qualifier !== (alias ?? imported)) return [];
    if (list !== undefined && list.names.includes(name) === Boolean(hiding)) return [];
    const groups = resolved.module?.facts().exports.filter((group) => group.includes(`t${name}`, 2));
    return (
      groups?.map(([key]) => `${key} ${name}`) ??
      installed.typesOf(resolved.installed ?? '').filter((head) => baseName(head) === name)
    );
  };
  const self = moduleOfKey(module.key);
  const known = new Map<string, ReturnType<Names['synonyms']>>();
  return {
    synonyms: (name) => known.get(name) ?? known.set(name, findSynonyms(name)).get(name) ?? [],
    meanings: (qualifier, name) => [
      ...(facts?.declarations[`t${name}`] !== undefined && (qualifier ?? self) === self
        ? [`${module.key} ${name}`]
        : []),
      ...module.imports.flatMap((resolved) => broughtBy(resolved, qualifier, name)),
    ],
  };
}
