/** Warnings for the places where GHC does the work of an installed instance that the module has hidden or replaced. */
import { union } from './bits.js';
import type { CompileFacts } from './facts.js';
import type { Situation } from './situation.js';
import { argumentsOf, baseName, written, type Application } from './terms.js';

export function warnOfBypasses({ graph, module, scope }: Situation, facts: CompileFacts): string {
  if (scope === undefined || facts.bypasses === undefined) return '';
  const { universe } = graph;
  const replacements = union([scope.seen, graph.own(module, facts.interface)]) & universe.rivalsOfInstalled;
  const unwanted = new Map<string, string>();
  for (const { instance, text } of universe.itemsOf((scope.hidden & universe.masks.installed) | replacements))
    if (instance !== undefined && !unwanted.has(shapeOf(instance.head))) unwanted.set(shapeOf(instance.head), text);
  const warnings = facts.bypasses.flatMap(([place, what, className, type]) => {
    const text = unwanted.get(`${className} ${type}`);
    if (text === undefined) return [];
    return (
      `${place}: warning:\n    GHC compiles this ${what} as if with its own ‘${text}’,\n` +
      `    which is hidden or replaced here. ${REMEDIES[what] ?? ''}\n`
    );
  });
  return [...new Set(warnings)].join('');
}

const REMEDIES: Readonly<Record<string, string>> = {
  literal: 'Apply fromInteger, fromRational or fromString to a value instead.',
  'literal pattern': 'Use a guard with == instead.',
  'derived instance': 'Write the instance out instead.',
};

/** Empty unless the class and the type are both GHC's own. */
function shapeOf(head: Application): string {
  const [type] = argumentsOf(written(head) as Application);
  const isGhcs = (name: string): boolean => /^(base|ghc-prim|ghc-internal|ghc-bignum):|^[^ ]*$/.test(name);
  if (type === undefined || typeof type === 'number' || !isGhcs(head[0]) || !isGhcs(type[0])) return '';
  return `${baseName(head[0])} ${baseName(type[0])}`;
}
