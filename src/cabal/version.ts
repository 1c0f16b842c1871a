import type { Scanner } from './scanner.js';

type Comparison = '==' | '>=' | '<=' | '>' | '<' | '^>=';

/** `all` of nothing is any version, and `some` of nothing is none. `==*` is a wildcard. */
export type VersionRange =
  | { readonly op: Comparison | '==*'; readonly version: string }
  | { readonly op: 'all' | 'some'; readonly ranges: readonly VersionRange[] };

export const ANY_VERSION: VersionRange = { op: 'all', ranges: [] };

const VERSION = /\d+(?:\.\d+)*/y;
/** Old files have tags such as `1.0-beta`, which cabal drops. */
const TAGS = /(?<=\d)(?:-[A-Za-z0-9]+)+/y;
const RANGE_START = /[<>=^(]|-any|-none/y;

/** Negative, zero or positive. As in Cabal, `1.0` is less than `1.0.0`. */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [a.split('.'), b.split('.')];
  for (let index = 0; index < Math.min(left.length, right.length); index++) {
    const difference = parseInt(left[index] ?? '', 10) - parseInt(right[index] ?? '', 10);
    if (difference) return difference;
  }
  return left.length - right.length;
}

export function parseVersion(scanner: Scanner): string {
  const version = scanner.expect(VERSION, 'a version');
  scanner.accept(TAGS);
  return version.replace(/\b0+(?=\d)/g, '');
}

export function parseOptionalRange(scanner: Scanner): VersionRange {
  return scanner.sees(RANGE_START) ? parseRange(scanner) : ANY_VERSION;
}

export function parseRange(scanner: Scanner): VersionRange {
  return scanner.formula(parseBound, (op, ranges) => ({ op, ranges }));
}

function parseBound(scanner: Scanner): VersionRange {
  if (scanner.accept('-any')) return ANY_VERSION;
  if (scanner.accept('-none')) return { op: 'some', ranges: [] };
  if (scanner.accept('(')) {
    const range = scanner.nested(() => parseRange(scanner));
    scanner.expect(')');
    return range;
  }
  const op = scanner.expect(/\^>=|==|>=|<=|>|</y, 'a version range') as Comparison;
  if ((op === '==' || op === '^>=') && scanner.accept('{')) {
    return { op: 'some', ranges: scanner.list(parseVersion, 'required', '}').map((version) => ({ op, version })) };
  }
  const version = parseVersion(scanner);
  return { op: op === '==' && scanner.accept('.*') ? '==*' : op, version };
}

/** The first version past those that share `length` components with this one. */
function successor(version: string, length: number): string {
  const parts = version.split('.').map(Number);
  return Array.from({ length }, (_, index) => (parts[index] ?? 0) + (index === length - 1 ? 1 : 0)).join('.');
}

/** `ignore` drops bounds, for `allow-newer` and `allow-older`. */
export function withinRange(
  version: string,
  range: VersionRange,
  ignore: { readonly lower?: Relaxed; readonly upper?: Relaxed } = {},
): boolean {
  if ('ranges' in range) {
    const within = (part: VersionRange): boolean => withinRange(version, part, ignore);
    return range.op === 'all' ? range.ranges.every(within) : range.ranges.some(within);
  }
  const { op } = range;
  const dropped = (how: Relaxed): boolean => how === 'all' || (how === 'caret' && op === '^>=');
  const order = compareVersions(version, range.version);
  if (!dropped(ignore.lower) && !op.startsWith('<') && (op === '>' ? order <= 0 : order < 0)) return false;
  if (dropped(ignore.upper) || op.startsWith('>')) return true;
  if (op === '<') return order < 0;
  if (op === '==' || op === '<=') return order <= 0;
  return compareVersions(version, successor(range.version, op === '^>=' ? 2 : range.version.split('.').length)) < 0;
}

/** Which bounds are dropped: all, those that `^>=` implies, or none. */
export type Relaxed = 'all' | 'caret' | undefined;

/** In Cabal's syntax; empty for any version. */
export function showRange(range: VersionRange): string {
  if (!('ranges' in range)) return range.op === '==*' ? `== ${range.version}.*` : `${range.op} ${range.version}`;
  if (range.op === 'some' && range.ranges.length === 0) return '< 0';
  const parts = range.ranges.map((part) =>
    part.op === 'some' && range.op === 'all' ? `(${showRange(part)})` : showRange(part) || '>= 0',
  );
  return parts.join(range.op === 'all' ? ' && ' : ' || ');
}
