import { argumentsOf, baseName, roughly, written, type Application, type Term } from './terms.js';

/** The heads of one class that have a constructor, or a variable, at one place. */
type Place<T> = Map<string, T[]>;

const VARIABLE = '@';

/** Finds the few instances that could meet a head or an entry, without comparing it with all of them. */
export class HeadIndex<T> {
  private readonly places = new Map<string, Place<T>>();
  private readonly byName = new Map<string, T[]>();

  add(head: Application, value: T): void {
    for (const [path, symbol] of symbolsOf(written(head), '')) {
      const place = this.places.get(path) ?? new Map<string, T[]>();
      this.places.set(path, place);
      append(place, symbol, value);
    }
    for (const name of new Set(namesOf(written(head)).map(baseName))) append(this.byName, name, value);
  }

  /** Includes every head that unifies with this one: it has the same constructor at a place, or a variable above. */
  neighboursOf(head: Application): T[] {
    let fewest: (readonly T[])[] | undefined;
    const count = (lists: readonly (readonly T[])[]): number => lists.reduce((sum, { length }) => sum + length, 0);
    const visit = (term: Term, path: string, above: (readonly T[])[]): void => {
      if (typeof term === 'number' || term[0] === VARIABLE) return;
      const place = this.places.get(path);
      const open = [...above, place?.get(VARIABLE) ?? []];
      const lists = [...open, place?.get(roughly(term[0])) ?? []];
      if (fewest === undefined || count(lists) < count(fewest)) fewest = lists;
      argumentsOf(term).forEach((argument, index) => visit(argument, `${path}${roughly(term[0])} ${index} `, open));
    };
    visit(written(head), '', []);
    return fewest?.flat() ?? [];
  }

  /** Includes every head that has all these names. */
  withNames(names: readonly string[]): readonly T[] {
    const lists = names.map((name) => this.byName.get(name) ?? []);
    return lists.reduce((shortest, list) => (list.length < shortest.length ? list : shortest));
  }
}

function append<T>(lists: Map<string, T[]>, key: string, value: T): void {
  const list = lists.get(key) ?? [];
  list.push(value);
  lists.set(key, list);
}

/** An application of a variable counts as a variable. */
function symbolsOf(term: Term, path: string): [path: string, symbol: string][] {
  if (typeof term === 'number' || term[0] === VARIABLE) return [[path, VARIABLE]];
  const inner = argumentsOf(term).flatMap((argument, index) =>
    symbolsOf(argument, `${path}${roughly(term[0])} ${index} `),
  );
  return [[path, roughly(term[0])], ...inner];
}

function namesOf(term: Term): string[] {
  return typeof term === 'number' ? [] : [term[0], ...argumentsOf(term).flatMap(namesOf)];
}
