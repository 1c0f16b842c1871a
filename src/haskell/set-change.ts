import { hasBit, type Bits } from './bits.js';
import { moduleOfKey } from './facts.js';
import type { ModuleGraph } from './modules.js';
import type { Reason } from './situation.js';
import type { Item } from './universe.js';

/** Many modules meet the same change. */
const explanations = new WeakMap<ModuleGraph, Map<bigint, readonly Item[]>>();

/** Names what came into a set or left it, given only the digest of the old one. */
export function describeSetChange(graph: ModuleGraph, before: string, now: Bits): Reason | undefined {
  const difference = BigInt(`0x${before}`) ^ BigInt(`0x${graph.universe.digest(now)}`);
  const isIn = (item: Item): boolean => hasBit(now, item.index);
  const known = explanations.get(graph) ?? new Map<bigint, readonly Item[]>();
  explanations.set(graph, known);
  const items = known.get(difference) ?? explain(graph, difference);
  if (items !== undefined) known.set(difference, items);
  const suspects = items ?? graph.changes.filter(isIn);
  // That a module is an orphan module says less than the orphan that makes it one.
  const named = suspects.filter((each) => !isMark(each));
  const item = named.find(isIn) ?? named[0] ?? suspects.find(isIn) ?? suspects[0];
  if (item === undefined) return undefined;
  const place = isMark(item) ? '' : ` in ${moduleOfKey(item.module)}`;
  const replaced = suspects.some((other) => other !== item && other.text === item.text && other.module === item.module);
  const change = replaced ? 'changed' : isIn(item) ? 'is now visible' : 'is no longer visible';
  return {
    text: `${item.text}${place} ${change}`,
    module: item.module,
    orphan: item.kind === 'orphan' ? item.text : undefined,
  };
}

function isMark({ text, module }: Item): boolean {
  return text.endsWith(` module ${moduleOfKey(module)}`);
}

/**
 * Digests are exclusive ors, so the difference of two is the hash of what changed. That is nearly always one or two of
 * these: an item, the items of one kind in a module, or those of them that this build changed.
 */
function explain(graph: ModuleGraph, difference: bigint): readonly Item[] | undefined {
  const search = (): readonly Item[] | undefined => {
    const all = graph.universe.all();
    const byOwner = ({ kind, module }: Item): string => `${kind} ${module}`;
    const candidates = [
      ...[all, graph.changes].flatMap((items) => groups(items, byOwner)),
      ...groups(graph.changes, ({ kind }) => kind),
      ...all.map((item) => [item]),
    ];
    const byHash = new Map(candidates.map((items) => [items.reduce((sum, { hash }) => sum ^ hash, 0n), items]));
    const alone = byHash.get(difference);
    if (alone !== undefined) return alone;
    for (const [hash, some] of byHash) {
      const others = byHash.get(hash ^ difference);
      if (others === undefined) continue;
      return [...some, ...others].filter((item) => some.includes(item) !== others.includes(item));
    }
    return undefined;
  };
  const found = search();
  if (found !== undefined) return found;
  graph.learnAll();
  return search();
}

function groups(items: readonly Item[], keyOf: (item: Item) => string): Item[][] {
  const byKey = new Map<string, Item[]>();
  for (const item of items) {
    const group = byKey.get(keyOf(item)) ?? [];
    group.push(item);
    byKey.set(keyOf(item), group);
  }
  return [...byKey.values()];
}
