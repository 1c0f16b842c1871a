import { UserError, type Location } from '../system/errors.js';
import { MAX_NESTING, type Item, type Section } from './layout.js';
import { Scanner } from './scanner.js';
import type { Platform } from './types.js';
import { parseOptionalRange, withinRange, type VersionRange } from './version.js';

export type Flags = Readonly<Record<string, boolean>>;

/** `all` of nothing is true, and `some` of nothing is false. */
export type Condition =
  | { readonly test: 'os' | 'arch' | 'flag'; readonly name: string }
  | { readonly test: 'impl'; readonly name: string; readonly range: VersionRange }
  | { readonly test: 'not'; readonly operand: Condition }
  | { readonly test: 'all' | 'some'; readonly operands: readonly Condition[] };

/** An `if` with its `elif`s and `else`. The first arm whose condition holds is taken. */
export interface Conditional {
  readonly kind: 'conditional';
  readonly arms: { readonly condition: Condition; readonly items: readonly Item[]; readonly at: Location }[];
}

/** Cabal knows none for architectures. */
const OS_ALIASES = new Map([
  ['mingw32', 'windows'],
  ['win32', 'windows'],
  ['darwin', 'osx'],
  ['gnu', 'hurd'],
  ['kfreebsdgnu', 'freebsd'],
  ['solaris2', 'solaris'],
  ['linux-android', 'android'],
]);

/** Joins each `if` section with the `elif` and `else` sections after it. */
export function groupConditionals(items: readonly Item[]): (Item | Conditional)[] {
  const grouped: (Item | Conditional)[] = [];
  let open: Conditional | undefined;
  for (const item of items) {
    if (item.kind === 'field' || !['if', 'elif', 'else'].includes(item.name)) {
      grouped.push(item);
      open = undefined;
      continue;
    }
    const { at } = item;
    if (item.name === 'if') grouped.push((open = { kind: 'conditional', arms: [] }));
    if (open === undefined) throw new UserError(`"${item.name}" has no "if" before it`, { at });
    if (open.arms.length >= MAX_NESTING) throw new UserError(`more than ${MAX_NESTING} "elif" branches`, { at });
    open.arms.push({ condition: conditionOf(item), items: item.items, at });
    if (item.name === 'else') open = undefined;
  }
  return grouped;
}

function conditionOf({ name, args, at }: Section): Condition {
  const scanner = new Scanner({ name, value: args, at });
  return scanner.whole(name === 'else' ? (): Condition => ({ test: 'all', operands: [] }) : parseCondition);
}

function parseCondition(scanner: Scanner): Condition {
  return scanner.formula(parseOperand, (test, operands) => ({ test, operands }));
}

function parseOperand(scanner: Scanner): Condition {
  if (scanner.accept('!')) return { test: 'not', operand: scanner.nested(() => parseOperand(scanner)) };
  if (scanner.accept(/true\b/iy)) return { test: 'all', operands: [] };
  if (scanner.accept(/false\b/iy)) return { test: 'some', operands: [] };
  let condition: Condition;
  if (scanner.accept('(')) {
    condition = scanner.nested(() => parseCondition(scanner));
  } else {
    const word = scanner.expect(/(?:os|arch|flag|impl)\b/iy, 'os(…), arch(…), flag(…), impl(…), true or false');
    const test = word.toLowerCase() as 'os' | 'arch' | 'flag' | 'impl';
    scanner.expect('(');
    const name = scanner.expect(/[\p{L}\p{N}_-]+/uy, 'a name').toLowerCase();
    condition = test === 'impl' ? { test, name, range: parseOptionalRange(scanner) } : { test, name };
  }
  scanner.expect(')');
  return condition;
}

export function holds(condition: Condition, platform: Platform, flags: Flags): boolean {
  switch (condition.test) {
    case 'all':
      return condition.operands.every((operand) => holds(operand, platform, flags));
    case 'some':
      return condition.operands.some((operand) => holds(operand, platform, flags));
    case 'not':
      return !holds(condition.operand, platform, flags);
    case 'flag':
      return flags[condition.name] === true;
    case 'impl':
      return condition.name === 'ghc' && withinRange(platform.compilerVersion, condition.range);
    case 'arch':
      return condition.name === platform.arch;
    case 'os':
      return (OS_ALIASES.get(condition.name) ?? condition.name) === platform.os;
  }
}

export function flagsIn(condition: Condition): string[] {
  if ('operands' in condition) return condition.operands.flatMap(flagsIn);
  if (condition.test === 'not') return flagsIn(condition.operand);
  return condition.test === 'flag' ? [condition.name] : [];
}
