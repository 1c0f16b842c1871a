import { escapeRegExp } from '../system/text.js';

const WILDCARD = /(\*\*\/|\*\*|\*|\?|\{[^{}/]*,[^{}/]*\})/;
const EXPRESSIONS: Readonly<Record<string, string>> = { '**/': '(?:[^/]+/)*', '**': '.*', '*': '[^/]*', '?': '[^/]' };

/** A path with `*`, `?`, `**` and `{a,b}`. What the wildcards of one glob matched can be filled into another. */
export class Glob {
  readonly wildcards: readonly string[];
  /** The directories before the first wildcard, with a closing slash. */
  readonly base: string;
  /** How many levels below `base` a match can lie. */
  readonly depth: number;
  private readonly literals: readonly string[];
  private readonly expression: RegExp;

  constructor(readonly text: string) {
    const parts = text.split(WILDCARD);
    this.literals = parts.filter((_, index) => index % 2 === 0);
    this.wildcards = parts.filter((_, index) => index % 2 === 1);
    const [first = ''] = parts;
    this.base = first.slice(0, first.lastIndexOf('/') + 1);
    this.depth = text.includes('**') ? Infinity : text.slice(this.base.length).split('/').length;
    const source = parts
      .map((part, index) => (index % 2 === 0 ? escapeRegExp(part) : `(${expressionOf(part)})`))
      .join('');
    // A leading wildcard stays inside the root.
    this.expression = new RegExp(`^${first === '' ? '(?!/|\\.\\./)' : ''}${source}$`, 's');
  }

  /** What each wildcard stands for in the path, if it matches. */
  match(path: string): string[] | undefined {
    return this.expression.exec(path)?.slice(1);
  }

  fill(matches: readonly string[]): string {
    return this.literals.map((literal, index) => literal + (matches[index] ?? '')).join('');
  }
}

function expressionOf(wildcard: string): string {
  return EXPRESSIONS[wildcard] ?? wildcard.slice(1, -1).split(',').map(escapeRegExp).join('|');
}
