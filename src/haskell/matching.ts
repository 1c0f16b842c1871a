import type { Synonym } from './facts.js';
import { splitQualifier } from './lexer.js';
import { apply, argumentsOf, baseName, substitute, written, type Application, type Term } from './terms.js';

/** How the names in an entry are understood. */
export interface Names {
  /** The synonyms of this name anywhere beneath the module, in scope or not. */
  synonyms(name: string): readonly { readonly head: string; readonly synonym: Synonym }[];
  /** What a name means in the module, as heads; none if it is not in scope. */
  meanings(qualifier: string | undefined, name: string): readonly string[];
}

/**
 * Whether a head is the entry's, up to variable names and type synonyms. A name need not be in scope. Where it is, a
 * `strict` match takes it to mean what it means there, which tells the strict `Text` from the lazy one.
 */
export function matches(entry: Application, head: Term, names: Names, strict: boolean): boolean {
  return new Matcher(names, strict).equal(entry, written(head), 0);
}

const MAX_EXPANSIONS = 50;

class Matcher {
  private pairs: (readonly [number, number])[] = [];

  constructor(
    private readonly names: Names,
    private readonly strict: boolean,
  ) {}

  equal(pattern: Term, head: Term, expansions: number): boolean {
    if (typeof pattern === 'number') return typeof head === 'number' && this.pair(pattern, head);
    const before = this.pairs;
    const attempt = (holds: () => boolean): boolean => {
      this.pairs = before;
      return holds();
    };
    const args = argumentsOf(pattern);
    if (typeof head !== 'number' && head.length === pattern.length && this.denotes(pattern[0], head[0])) {
      const others = argumentsOf(head);
      if (attempt(() => args.every((argument, index) => this.equal(argument, others[index] ?? -1, expansions))))
        return true;
    }
    // A head with a module came out of a synonym, already expanded.
    if (pattern[0].includes(' ') || expansions >= MAX_EXPANSIONS) return false;
    return this.names.synonyms(splitQualifier(pattern[0])[1]).some(({ head: name, synonym: [parameters, body] }) => {
      if (args.length < parameters.length || !this.denotes(pattern[0], name)) return false;
      const values = new Map(parameters.map((parameter, index) => [parameter, args[index] ?? parameter]));
      const expanded = apply(substitute(written(body), values), args.slice(parameters.length));
      return attempt(() => this.equal(expanded, head, expansions + 1));
    });
  }

  private denotes(name: string, head: string): boolean {
    if (name === head) return true;
    if (name.includes(' ') || name.startsWith('"')) return false;
    const [qualifier, base] = splitQualifier(name);
    if (base !== baseName(head) && !(base === 'List' && head === '[]')) return false;
    if (!this.strict || head.includes(`:${qualifier ?? ''} `)) return true;
    const meanings = this.names.meanings(qualifier, base);
    return meanings.length === 0 || meanings.includes(head);
  }

  /** Variables correspond one to one. */
  private pair(left: number, right: number): boolean {
    const known = this.pairs.find(([a, b]) => a === left || b === right);
    if (known === undefined) this.pairs = [...this.pairs, [left, right]];
    return known === undefined || (known[0] === left && known[1] === right);
  }
}
