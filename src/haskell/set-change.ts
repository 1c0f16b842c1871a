import { hasBit, type Bits } from './bits.js';
import { moduleOfKey } from './facts.js';
import type { ModuleGraph } from './modules.js';
import type { Reason } from './rebuild.js';
import type { Item } from './universe.js';

/**
 * Names what came into a set or left it, given only the digest of the old one. Digests are exclusive ors, so the
 * difference of two is the hash of what changed: one item, the items of one module, or those that this build changed.
 */
export function describeSetChange(graph: ModuleGraph, before: string, now: Bits): Reason | undefined {
  const difference = BigInt(`0x${before}`) ^ BigInt(`0x${graph.universe.digest(now)}`);
  const isIn = (item: Item): boolean => hasBit(now, item.index);
  const kinds = new Set(graph.universe.itemsOf(now).map(({ kind }) => kind));
  const edited = graph.changes
    .filter(({ item, added }) => (added ? isIn(item) : kinds.has(item.kind)))
    .map(({ item }) => item);
  const explains = (items: readonly Item[]): boolean => items.reduce((sum, { hash }) => sum ^ hash, 0n) === difference;
  const item =
    graph.universe.all().find(({ hash }) => hash === difference) ??
    [...groups(edited), edited].find(explains)?.[0] ??
    groups(graph.universe.all()).find(explains)?.[0] ??
    edited.find(isIn);
  if (item === undefined) return undefined;
  const place = item.text.endsWith(` ${moduleOfKey(item.module)}`) ? '' : ` in ${moduleOfKey(item.module)}`;
  const replaced = edited.some((other) => other !== item && other.text === item.text && other.module === item.module);
  const change = replaced ? 'changed' : isIn(item) ? 'is now visible' : 'is no longer visible';
  return {
    text: `${item.text}${place} ${change}`,
    module: item.module,
    orphan: item.kind === 'orphan' ? item.text : undefined,
  };
}

function groups(items: readonly Item[]): Item[][] {
  const byOwner = new Map<string, Item[]>();
  for (const item of items) {
    const key = `${item.kind} ${item.module}`;
    const group = byOwner.get(key) ?? [];
    group.push(item);
    byOwner.set(key, group);
  }
  return [...byOwner.values()];
}
