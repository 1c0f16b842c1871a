/** Sets of small numbers, as the bits of a bigint. */
export type Bits = bigint;

export function bit(index: number): Bits {
  return 1n << BigInt(index);
}

export function hasBit(bits: Bits, index: number): boolean {
  return ((bits >> BigInt(index)) & 1n) === 1n;
}

/** Returns one of its arguments whenever that is the union, so equal sets tend to be stored once. */
export function union(sets: readonly Bits[]): Bits {
  let all = 0n;
  for (const set of sets) all |= set;
  return sets.find((set) => set === all) ?? all;
}

export function indexesOf(bits: Bits): number[] {
  return indexesInHex(bits.toString(16), 0);
}

export function indexesInHex(hex: string, first: number): number[] {
  const indexes: number[] = [];
  for (let place = 0; place < hex.length; place++) {
    const code = hex.charCodeAt(hex.length - 1 - place);
    for (let digit = code - (code < 97 ? 48 : 87), at = first + place * 4; digit !== 0; digit >>= 1, at++) {
      if (digit & 1) indexes.push(at);
    }
  }
  return indexes;
}
