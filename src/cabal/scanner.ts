/** A cursor over a field's value. It skips white space before each token, and its errors have the true line. */
import { UserError, type Location } from '../system/errors.js';
import { MAX_NESTING, type Field } from './layout.js';

const MAX_LIST = 50_000;
const SPACE = /\s*/y;
const STRING = /"(?:[^"\\]|\\[^])*"/y;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', r: '\r', '&': '' };

export class Scanner {
  private offset = 0;
  private depth = 0;
  private counted = 0;
  private lines = 0;

  constructor(private readonly field: Pick<Field, 'name' | 'value' | 'at'>) {}

  get at(): Location {
    this.skipSpace();
    for (; this.counted < this.offset; this.counted++) if (this.field.value[this.counted] === '\n') this.lines++;
    return { file: this.field.at.file, line: (this.field.at.line ?? 1) + this.lines };
  }

  get done(): boolean {
    this.skipSpace();
    return this.offset >= this.field.value.length;
  }

  /** Patterns are sticky. */
  sees(token: string | RegExp): boolean {
    this.skipSpace();
    if (typeof token === 'string') return this.field.value.startsWith(token, this.offset);
    token.lastIndex = this.offset;
    return token.test(this.field.value);
  }

  accept(token: string | RegExp): string | undefined {
    if (!this.sees(token)) return undefined;
    const start = this.offset;
    this.offset = typeof token === 'string' ? start + token.length : token.lastIndex;
    return this.field.value.slice(start, this.offset);
  }

  expect(token: string | RegExp, what = `"${String(token)}"`): string {
    return this.accept(token) ?? this.fail(what);
  }

  /** A Haskell string literal, or else a bare token. */
  quotedOr(token: RegExp, what: string): string {
    const literal = this.accept(STRING);
    if (literal === undefined) return this.expect(token, what);
    return literal.slice(1, -1).replace(/\\(\d+|x[\da-fA-F]+|\s+\\|[^])/g, (_, escape: string) => {
      if (/^\s/.test(escape)) return '';
      if (!/^(\d|x.)/.test(escape)) return ESCAPES[escape] ?? escape;
      const code = Number(escape.startsWith('x') ? `0${escape}` : escape);
      return code <= 0x10ffff ? String.fromCodePoint(code) : this.fail('a valid character escape');
    });
  }

  nested<T>(parse: () => T): T {
    if (++this.depth > MAX_NESTING) this.fail(`nesting within the limit of ${MAX_NESTING}`);
    const result = parse();
    this.depth--;
    return result;
  }

  /** Items up to `close`, or else to the end. A comma may lead or trail. */
  list<T>(item: (scanner: Scanner) => T, commas: 'required' | 'optional', close?: string): T[] {
    const items: T[] = [];
    const ended = (): boolean => (close === undefined ? this.done : this.sees(close));
    this.accept(',');
    while (!ended()) {
      if (items.push(item(this)) > MAX_LIST) this.fail(`a list within the limit of ${MAX_LIST} items`);
      if (this.accept(',') === undefined && commas === 'required' && !ended()) this.fail('a comma');
    }
    if (close !== undefined) this.expect(close);
    return items;
  }

  /** Operands joined by `&&` and, less tightly, by `||`. */
  formula<T>(operand: (scanner: Scanner) => T, join: (kind: 'all' | 'some', operands: T[]) => T): T {
    const chain = (kind: 'all' | 'some', operator: string, next: () => T): T => {
      const first = next();
      const operands = [first];
      while (this.accept(operator)) operands.push(next());
      return operands.length === 1 ? first : join(kind, operands);
    };
    return chain('some', '||', () => chain('all', '&&', () => operand(this)));
  }

  /** Parses the whole value. */
  whole<T>(parse: (scanner: Scanner) => T): T {
    const result = parse(this);
    if (!this.done) this.fail('nothing more');
    return result;
  }

  fail(expected: string): never {
    const { at } = this;
    const rest = this.field.value.slice(this.offset, this.offset + 40).split('\n')[0];
    const found = rest ? JSON.stringify(rest) : 'nothing';
    throw new UserError(`${this.field.name}: expected ${expected}, found ${found}`, { at });
  }

  private skipSpace(): void {
    SPACE.lastIndex = this.offset;
    if (SPACE.test(this.field.value)) this.offset = SPACE.lastIndex;
  }
}
