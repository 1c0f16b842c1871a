import { isDeepStrictEqual } from 'node:util';

/** A small seeded generator (mulberry32); gives whole numbers below a bound. */
export function randomFrom(seed: number): (bound: number) => number {
  let state = seed;
  return (bound) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * bound);
  };
}

const NUMBERS = [1, 2, 3, 5, 7, 11, 13] as const;

/** The decisions that make up a generated tree. Writing the tree asks for them by name, and an edit changes one. */
export class Choices {
  private values = new Map<string, number>();
  private readonly sizes = new Map<string, number>();

  constructor(private readonly random: (bound: number) => number) {}

  /** Any of the options will do. */
  any<T>(name: string, ...options: [T, ...T[]]): T {
    if (!this.values.has(name)) this.values.set(name, this.random(options.length));
    return this.risky(name, ...options);
  }

  /** A tree starts with the first option; the others may break it. */
  risky<T>(name: string, ...options: [T, ...T[]]): T {
    this.sizes.set(name, options.length);
    return options[this.values.get(name) ?? 0] as T;
  }

  number(name: string): number {
    return this.any(name, ...NUMBERS);
  }

  /** Changes one decision that shows in what `write` gives, and says which. Some concern text that others leave out. */
  editVisibly(write: () => unknown): string {
    const before = write();
    for (;;) {
      const edit = this.edit();
      if (!isDeepStrictEqual(write(), before)) return edit;
    }
  }

  private edit(): string {
    // A change of structure says more than another change of a number.
    const weighted = [...this.sizes].flatMap((entry) => (entry[1] < NUMBERS.length ? [entry, entry] : [entry]));
    const [name, size] = weighted[this.random(weighted.length)] ?? ['', 1];
    const value = ((this.values.get(name) ?? 0) + 1 + this.random(size - 1)) % size;
    this.values.set(name, value);
    return `${name} = ${value}`;
  }

  /** Returns a function that goes back to the present decisions. */
  checkpoint(): () => void {
    const saved = new Map(this.values);
    return () => void (this.values = new Map(saved));
  }
}
