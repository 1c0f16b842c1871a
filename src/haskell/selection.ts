/** The instances that an entry names. */
import { bit, hasBit, union, type Bits } from './bits.js';
import type { Entry } from './entries.js';
import { headKeyOf, moduleOfKey, spelledOf } from './facts.js';
import { SourceError } from './lexer.js';
import { certainNames, matches } from './matching.js';
import { argumentsOf, baseName, type Term } from './terms.js';
import type { Names } from './type-names.js';
import type { Item, Universe } from './universe.js';

/** An instance and its rivals, or none. Throws a `SourceError` if the entry could denote two heads. */
export function select(universe: Universe, names: Names, entry: Entry, among: Bits): Bits {
  const certain = certainNames(entry.head, names);
  const candidates = certain.length === 0 ? universe.itemsOf(among) : universe.heads.withNames(certain);
  const byHead = new Map<string, Item[]>();
  for (const item of candidates) {
    const { index, instance } = item;
    if (instance === undefined || !hasBit(among, index) || !matches(entry.head, instance, names)) continue;
    const head = headKeyOf(instance);
    byHead.set(head, [...(byHead.get(head) ?? []), item]);
  }
  const items = [...byHead.values()].flat();
  if (byHead.size <= 1) return union(items.map(({ index }) => bit(index)));
  const lines = items.map(
    ({ instance, module }) => `instance ${instance && inFull(spelledOf(instance), true)}, of ${moduleOfKey(module)}`,
  );
  const hint = 'a qualifier, a tick or a kind signature tells them apart';
  throw new SourceError(
    [`‘instance ${entry.text}’ could denote any of`, ...new Set(lines.sort()), hint].join('\n    '),
    entry.at,
  );
}

/** With modules and kinds, since heads that look alike differ in those. */
function inFull(term: Term, isOutermost = false): string {
  if (typeof term === 'number') return `t${term}`;
  const [head] = term;
  const args = argumentsOf(term).map((argument) => inFull(argument));
  if (head === '!') return `@${args.join('')}`;
  if (head === '::' || (head === '->' && args.length === 2)) return `(${args.join(` ${head} `)})`;
  const name = baseName(head);
  const module = name === head ? '' : `${moduleOfKey(head.slice(0, -name.length - 1))}.`;
  const shown = head === '*' ? 'Type' : module === '' ? head : name.replace(/^'?/, (tick) => tick + module);
  const text = [...(head === '@' ? [] : [/[\w\]")']$/.test(shown) ? shown : `(${shown})`]), ...args].join(' ');
  return isOutermost || args.length === 0 ? text : `(${text})`;
}
