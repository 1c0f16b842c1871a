import type { Way } from '../config/index.js';

/** Hadrian's suffixes: `o`, `p_o`, `dyn_o`. */
export function suffixOf(way: Way, suffix: 'o' | 'hi'): string {
  return way === 'v' ? suffix : `${way}_${suffix}`;
}

const WAY_FLAGS: Readonly<Record<Way, readonly string[]>> = { v: [], p: ['-prof'], dyn: ['-dynamic', '-fPIC'] };

export function wayFlags(way: Way): readonly string[] {
  return WAY_FLAGS[way];
}

/** The ways that one compile makes: one, or vanilla and dynamic with `-dynamic-too`. */
export type Variant = readonly [Way] | readonly ['v', 'dyn'];

export function variantFlags(variant: Variant): string[] {
  const [way] = variant;
  if (variant.length === 2) return ['-dynamic-too', '-dynosuf', 'dyn_o', '-dynhisuf', 'dyn_hi'];
  return way === 'v' ? [] : [...wayFlags(way), '-osuf', suffixOf(way, 'o'), '-hisuf', suffixOf(way, 'hi')];
}
