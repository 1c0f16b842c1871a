import type { Flags } from './condition.js';
import type { Field } from './layout.js';
import { Scanner } from './scanner.js';
import { PACKAGE_NAME, parseFlagAssignment, type Requirement } from './values.js';
import { ANY_VERSION, parseRange, parseVersion, withinRange, type Relaxed } from './version.js';

/** An entry of a project's `constraints`. */
export interface Constraint extends Requirement {
  /** No installed version will do. */
  readonly source: boolean;
  readonly flags: Flags;
}

/** An entry of `allow-newer` (the upper bound) or `allow-older`. Undefined stands for every package. */
export interface Relaxation {
  readonly bound: 'upper' | 'lower';
  readonly how: Relaxed;
  readonly user: string | undefined;
  readonly userVersion: string | undefined;
  readonly dependency: string | undefined;
}

export function parseConstraints(field: Field): Constraint[] {
  const constraint = (scanner: Scanner): Constraint[] => {
    const { at } = scanner;
    const scope = scanner.accept(/(?:any|setup|[\p{L}\p{N}-]+:setup)\./uy);
    const name = scanner.expect(PACKAGE_NAME, 'a package name');
    const word = scanner.accept(/(?:installed|source|test|bench)(?![\w-])/y);
    let range = ANY_VERSION;
    const flags: Record<string, boolean> = {};
    if (word === undefined && scanner.sees(/[<>=^(]|-(?:any|none)(?![\w-])/y)) range = parseRange(scanner);
    else if (word === undefined) {
      const value = scanner.expect(/[^,]+/y, 'a version range or flags');
      Object.assign(flags, parseFlagAssignment(new Scanner({ name: field.name, value, at })));
    }
    // A set-up's dependencies are chosen with those of the tree, so these would reach too far.
    return scope?.endsWith('setup.') ? [] : [{ package: name, range, source: word === 'source', flags, at }];
  };
  return new Scanner(field).list(constraint, 'required').flat();
}

export function parseRelaxations(field: Field): Relaxation[] {
  const bound = field.name === 'allow-newer' ? 'upper' : 'lower';
  const name = (scanner: Scanner): string | undefined =>
    scanner.accept(/\*|(?:all|true)(?![\w-])/iy) ? undefined : scanner.expect(PACKAGE_NAME, 'a package name');
  if (/^\s*(false|none)\s*$/i.test(field.value)) return [];
  return new Scanner(field).list((scanner): Relaxation => {
    let user: string | undefined;
    let userVersion: string | undefined;
    if (scanner.sees(/[^\s,:]+:/y)) {
      user = name(scanner);
      if (scanner.accept('-')) userVersion = parseVersion(scanner);
      scanner.expect(':');
    }
    return { bound, how: scanner.accept('^') ? 'caret' : 'all', user, userVersion, dependency: name(scanner) };
  }, 'optional');
}

/** Whether a version meets what the package `user` asks, once the project's relaxations are applied. */
export function meets(
  version: string,
  requirement: Requirement,
  user: { readonly name: string; readonly version: string },
  relaxations: readonly Relaxation[],
): boolean {
  const ignore: { upper?: Relaxed; lower?: Relaxed } = {};
  for (const relaxation of relaxations) {
    const applies =
      (relaxation.user ?? user.name) === user.name &&
      (relaxation.userVersion ?? user.version) === user.version &&
      (relaxation.dependency ?? requirement.package) === requirement.package;
    if (applies && ignore[relaxation.bound] !== 'all') ignore[relaxation.bound] = relaxation.how;
  }
  return withinRange(version, requirement.range, ignore);
}
