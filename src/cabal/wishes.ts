/** The fields of a project that say how to build and test, and not what. */
import { relative } from 'node:path';
import { UserError, type Location } from '../system/errors.js';
import type { Field } from './layout.js';
import { parseBoolean } from './values.js';

export interface Wish {
  readonly name: string;
  /** In lower case; a level or a detail by cabal's longest name for it. */
  readonly value: string;
  /** As in `PackageOptions`. */
  readonly scope: string;
  readonly at: Location;
}

const DETAILS = 'default none exported-functions toplevel-functions all-functions late-toplevel';
const ALIASES: Readonly<Record<string, string>> = {
  exported: 'exported-functions',
  toplevel: 'toplevel-functions',
  all: 'all-functions',
  late: 'late-toplevel',
  off: 'none',
};

const SWITCHES =
  /^(tests|benchmarks|(library-|executable-)?profiling|(library-)?coverage|shared|executable-(dynamic|static)|split-sections)$/;
const CHOICES: Readonly<Record<string, string>> = {
  optimization: 'false true 0 1 2',
  'debug-info': 'false true 0 1 2 3',
  'profiling-detail': DETAILS,
  'library-profiling-detail': DETAILS,
  'test-show-details': 'always never failures streaming direct',
  'write-ghc-environment-files': 'always never ghc8.4.4+',
};

/** Undefined for any other field. */
export function wishOf(field: Field, scope: string): Wish | undefined {
  const { at } = field;
  const name = field.name.replace('optimisation', 'optimization');
  if (SWITCHES.test(name)) return { name, value: String(parseBoolean(field)), scope, at };
  if (!Object.hasOwn(CHOICES, name)) return undefined;
  const [choices, given] = [(CHOICES[name] ?? '').split(' '), field.value.trim().toLowerCase()];
  const value = choices.find((each) => each === given || each === ALIASES[given]);
  if (value === undefined) throw new UserError(`${field.name} takes one of ${choices.join(', ')}`, { at });
  return { name, value, scope, at };
}

/** A field that a flag stands for has that flag in place of its file. */
export function isFromFlag({ file }: Location): boolean {
  return file.startsWith('-');
}

export function originOf(root: string, at: Location): string {
  return isFromFlag(at) ? at.file : `${relative(root, at.file)}:${at.line}`;
}

/** Those that reach any of some packages, the one that wins last. As in cabal, a package's stanza beats a flag. */
export function wishesFor(wishes: readonly Wish[], packageNames: readonly string[]): Wish[] {
  const rank = ({ scope, at }: Wish): number => (isFromFlag(at) ? 2 : scope === '*' ? 0 : scope === '' ? 1 : 3);
  return wishes.filter(({ scope }) => ['*', '', ...packageNames].includes(scope)).sort((a, b) => rank(a) - rank(b));
}

export function wished(wishes: readonly Wish[], name: string, packageName: string): string | undefined {
  return wishesFor(wishes, [packageName]).findLast((wish) => wish.name === name)?.value;
}
