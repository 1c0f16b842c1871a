/** Outside its cycle, GHC reads a module in place of its boot file, so lists must speak of the module's instances. */
import { bit, union, type Bits } from './bits.js';
import { haveOneHead, headKeyOf } from './facts.js';
import type { Importer, ModuleGraph } from './modules.js';
import type { Item } from './universe.js';

/** Adds, for each boot file whose module is loaded too, what the boot file's items in a set stand for. */
export function withThoseBehindBoots(graph: ModuleGraph, importer: Importer, set: Bits): Bits {
  const { universe } = graph;
  const { masks } = universe;
  if ((set & (universe.promised | masks.behind)) === 0n) return set;
  const beneath = graph.beneath(importer);
  const headOf = ({ instance }: Item): string => (instance === undefined ? '' : headKeyOf(instance));
  const bitsOf = (items: readonly Item[]): Bits => union(items.map(({ index }) => bit(index)));
  for (const boot of graph.bootsIn(beneath)) {
    const [real] = graph.find(beneath, boot.key);
    if (real === undefined || real.boot) continue;
    const promises = graph.own(boot, boot.facts());
    const keptOf = (bits: Bits): Bits => {
      const heads = new Set(universe.itemsOf(bits & universe.promised).map(headOf));
      const own = graph.own(real, real.facts()) & (masks.orphan | masks.anchored);
      return heads.size === 0 ? 0n : bitsOf(universe.itemsOf(own).filter((item) => heads.has(headOf(item))));
    };
    // GHC finds an instance that is no orphan wherever its type is used, so a plain SOURCE import brings those too.
    const found = universe.itemsOf(graph.carriedBy(real) & ~graph.carriedBy(boot) & ~universe.promised);
    const unlisted = found.filter(
      ({ kind, instance }) => (kind === 'anchored' || kind === 'orphan') && !instance?.orphan,
    );
    const others = (set & promises & masks.behind) === 0n ? 0n : bitsOf(unlisted) & ~keptOf(promises);
    set = (set | keptOf(set & promises) | others) & ~(promises & masks.behind);
  }
  return set;
}

/** Whether an instance is the one that a boot file's instance promises. */
export function keeps({ module, instance, promised }: Item, promise: Item): boolean {
  if (promised || !promise.promised || module !== promise.module) return false;
  return instance !== undefined && promise.instance !== undefined && haveOneHead(instance, promise.instance);
}
