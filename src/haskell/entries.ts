import { SourceError, splitQualifier, type Position, type Token } from './lexer.js';
import { apply, type Application, type Term } from './terms.js';

/** `instance [context =>] Class types` in an import or export list. The context plays no part in matching. */
export interface Entry {
  readonly head: Application;
  readonly text: string;
  readonly at: Position;
}

/** Parsing and matching recurse over an entry, so its size is bounded. */
const MAX_TOKENS = 1000;

/** Parses the tokens after `instance`. */
export function parseEntry(tokens: readonly Token[], at: Position): Entry {
  if (tokens.length > MAX_TOKENS) throw new SourceError(`this instance has more than ${MAX_TOKENS} tokens`, at);
  let start = 0;
  let depth = 0;
  tokens.forEach(({ text }, index) => {
    depth += Number(text === '(' || text === '[') - Number(text === ')' || text === ']');
    const endsForall = text === '.' && start === 0 && /^(forall|∀)$/.test(tokens[0]?.text ?? '');
    if (depth === 0 && (text === '=>' || text === '⇒' || endsForall)) start = index + 1;
  });
  const body = tokens.slice(start).filter((token) => token.kind !== 'pragma');
  const text = body
    .map((token, index) => (token.start > (body[index - 1]?.end ?? Infinity) ? ' ' : '') + token.text)
    .join('');
  const head = new TypeParser(body, at).whole();
  if (typeof head === 'number' || head[0] === '@') throw new SourceError('expected a class after `instance`', at);
  return { head, text, at };
}

class TypeParser {
  private index = 0;
  private readonly variables: string[] = [];

  constructor(
    private readonly tokens: readonly Token[],
    private readonly at: Position,
  ) {}

  whole(): Term {
    const term = this.type();
    return this.index < this.tokens.length ? this.unexpected() : term;
  }

  private type(): Term {
    const left = this.operation();
    if (this.accept('->') || this.accept('→')) return ['->', left, this.type()];
    if (this.accept('::')) this.type();
    return left;
  }

  /** Fixities are unknown here, so operators group to the right. */
  private operation(): Term {
    const left = this.application();
    if (this.accept('`')) {
      const operator = this.atom();
      this.expect('`');
      return apply(operator, [left, this.operation()]);
    }
    if (this.peek()?.text === "'" && this.peek(1)?.kind === 'symbol') this.index++;
    const token = this.peek();
    if (token?.kind !== 'symbol' || ['->', '→', '::'].includes(token.text)) return left;
    this.index++;
    return [token.text, left, this.operation()];
  }

  private application(): Term {
    const target = this.atom();
    const args: Term[] = [];
    while (this.atAtom()) args.push(this.atom());
    return apply(target, args);
  }

  private atAtom(): boolean {
    const token = this.peek();
    if (token?.text === "'") return this.peek(1)?.kind !== 'symbol';
    return token !== undefined && (token.kind === 'name' || token.kind === 'literal' || /^[([]$/.test(token.text));
  }

  private atom(): Term {
    const promoted = this.accept("'");
    if (this.accept('(')) return this.parenthesised();
    if (this.accept('[')) {
      const items = this.commaSeparated(']');
      if (!promoted && items.length < 2) return ['[]', ...items];
      return items.reduceRight<Term>((rest, item) => [':', item, rest], ['[]']);
    }
    if (this.accept('*') || this.accept('★')) return ['Type'];
    const token = this.peek();
    if (token?.kind !== 'name' && token?.kind !== 'literal') return this.unexpected();
    this.index++;
    if (token.kind === 'literal' || /^[\p{Lu}\p{Lt}]/u.test(splitQualifier(token.text)[1])) return [token.text];
    if (token.text === '_' || !this.variables.includes(token.text)) this.variables.push(token.text);
    return this.variables.lastIndexOf(token.text);
  }

  private parenthesised(): Term {
    const operator = this.peek();
    if (operator?.kind === 'symbol' && this.peek(1)?.text === ')') {
      this.index += 2;
      return [operator.text];
    }
    let commas = '';
    while (this.accept(',')) commas += ',';
    const [first, ...rest] = this.commaSeparated(')');
    if (first === undefined) return [`(${commas})`];
    return rest.length === 0 ? first : [`(${','.repeat(rest.length)})`, first, ...rest];
  }

  private commaSeparated(close: string): Term[] {
    if (this.accept(close)) return [];
    const items = [this.type()];
    while (this.accept(',')) items.push(this.type());
    this.expect(close);
    return items;
  }

  private peek(ahead = 0): Token | undefined {
    return this.tokens[this.index + ahead];
  }

  private accept(text: string): boolean {
    return this.peek()?.text === text && ++this.index > 0;
  }

  private expect(text: string): void {
    if (!this.accept(text)) this.unexpected();
  }

  private unexpected(): never {
    const token = this.peek();
    const what = token === undefined ? 'it ends too soon' : `unexpected \`${token.text}\``;
    throw new SourceError(`cannot read this instance: ${what}`, token?.at ?? this.at);
  }
}
