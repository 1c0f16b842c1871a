/** Splits a .cabal or project file into fields and sections. In a project file, `field: {` starts a glob. */
import { UserError, type Location } from '../system/errors.js';

/** How deep sections, parentheses and imports may nest. Real files stay under ten. */
export const MAX_NESTING = 100;

export interface Field {
  readonly kind: 'field';
  /** In lower case. */
  readonly name: string;
  /** Has a line for each line of the file, empty for a comment, so that an offset gives a line number. */
  readonly value: string;
  readonly at: Location;
}

export interface Section {
  readonly kind: 'section';
  /** In lower case. */
  readonly name: string;
  readonly args: string;
  readonly items: readonly Item[];
  readonly at: Location;
}

export type Item = Field | Section;

const NAME = /[\p{L}\p{N}_'.-]+/uy;
const ARGS = /(?:"(?:[^"\\\n]|\\.)*"|[^{}\n:"-]+|-(?!-)|(?<=\w)-+)*/y;
const BLANKS = /[ \t\u00a0]*/y;
const LINE = /[^\n]*/y;
const INLINE = /[^\n{}]*/y;

export function parseLayout(text: string, file: string, dialect: 'package' | 'project' = 'package'): Item[] {
  return new LayoutParser(text, file, dialect).parse();
}

class LayoutParser {
  private offset = 0;
  private line = 1;
  /** The indentation of the next token, or undefined if it is not the first of its line. */
  private indent: number | undefined = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
    private readonly dialect: 'package' | 'project',
  ) {}

  parse(): Item[] {
    this.indent = this.take(BLANKS).length;
    const items = this.items(0, 0);
    if (this.next() !== undefined) this.fail('this "}" closes nothing');
    return items;
  }

  private items(minimumIndent: number, depth: number): Item[] {
    if (depth > MAX_NESTING) this.fail(`sections nest deeper than the limit of ${MAX_NESTING}`);
    const items: Item[] = [];
    for (let next = this.next(); next !== undefined && next !== '}'; next = this.next()) {
      if (this.indent !== undefined && this.indent < minimumIndent) break;
      items.push(this.item(depth));
    }
    return items;
  }

  private item(depth: number): Item {
    const { indent } = this;
    const at = { file: this.file, line: this.line };
    const name = this.take(NAME).toLowerCase();
    if (name === '') this.fail(`expected a field or a section, found ${JSON.stringify(this.text[this.offset])}`);
    this.indent = undefined;
    this.take(BLANKS);
    if (this.text[this.offset] === ':') {
      this.offset++;
      return { kind: 'field', name, value: this.value(indent), at };
    }
    const args = this.take(ARGS).trim();
    const next = this.next();
    if (next === '{') {
      this.bracket();
      const items = this.items(0, depth + 1);
      this.close(at);
      return { kind: 'section', name, args, items, at };
    }
    if (next !== undefined && (this.indent === undefined || indent === undefined)) {
      throw new UserError(`expected "field: value" or a section, found "${`${name} ${args}`.trim()}"`, { at });
    }
    return { kind: 'section', name, args, items: this.items((indent ?? 0) + 1, depth + 1), at };
  }

  private value(indent: number | undefined): string {
    const at = { file: this.file, line: this.line };
    const lines: string[] = [];
    const add = (pattern: RegExp): void => {
      while (lines.length < this.line - at.line) lines.push('');
      lines.push(this.take(pattern).trim());
      this.indent = undefined;
    };
    this.take(BLANKS);
    // After a colon, `--` starts an option, not a comment.
    if (!this.text.startsWith('--', this.offset) && this.next() === '{' && this.dialect === 'package') {
      this.bracket();
      for (let next = this.next(); next !== undefined && next !== '{' && next !== '}'; next = this.next()) add(INLINE);
      this.close(at);
      return lines.join('\n');
    }
    if (this.line === at.line) add(indent === undefined ? INLINE : LINE);
    while (indent !== undefined && this.next() !== undefined && (this.indent ?? 0) > indent) add(LINE);
    return lines.join('\n');
  }

  private bracket(): void {
    this.offset++;
    this.indent = undefined;
  }

  private close(opened: Location): void {
    if (this.next() !== '}') throw new UserError('a "{" here is never closed', { at: opened });
    this.bracket();
  }

  /** Skips blanks and comments, and peeks at what follows. */
  private next(): string | undefined {
    this.take(BLANKS);
    for (;;) {
      if (this.text.startsWith('--', this.offset)) this.take(LINE);
      if (this.text[this.offset] !== '\n') return this.text[this.offset];
      this.offset++;
      this.line++;
      this.indent = this.take(BLANKS).length;
    }
  }

  private take(pattern: RegExp): string {
    const start = this.offset;
    pattern.lastIndex = start;
    if (pattern.test(this.text)) this.offset = pattern.lastIndex;
    return this.text.slice(start, this.offset);
  }

  private fail(message: string): never {
    throw new UserError(message, { at: { file: this.file, line: this.line } });
  }
}
