/** Whether an entry denotes an instance's head. */
import { applied, known, type Pattern } from './entries.js';
import { spelledOf, type Instance, type Synonym } from './facts.js';
import { valueOfLiteral } from './literal.js';
import { groupings } from './operators.js';
import { argumentsOf, baseName, type Application, type Term } from './terms.js';
import type { Names } from './type-names.js';

/** Up to the names of variables, synonyms, and the kinds that the entry leaves out. */
export function matches(entry: Pattern, instance: Instance, names: Names): boolean {
  const head = spelledOf(instance);
  return new Matcher(names, head).equal(entry, head, new Map(), 0).next().done !== true;
}

/** What the entry's variables and names have been taken to stand for, since each stands for one thing. */
type Choices = ReadonlyMap<string, string | number>;

interface Argument {
  readonly argument: Pattern;
  readonly isKind?: boolean;
}

const MAX_EXPANSIONS = 50;
const TYPE: Term = ['*'];

class Matcher {
  constructor(
    private readonly names: Names,
    private readonly whole: Term,
  ) {}

  equal(pattern: Pattern, term: Term, choices: Choices, expansions: number): Generator<Choices> {
    return this.applying(pattern, [], term, choices, expansions);
  }

  /** Matches `target` applied to `args`. */
  private *applying(
    target: Pattern,
    args: readonly Argument[],
    term: Term,
    choices: Choices,
    expansions: number,
  ): Generator<Choices> {
    const again = (other: Pattern, rest = args, chosen = choices, more = 0): Generator<Choices> =>
      this.applying(other, rest, term, chosen, expansions + more);
    const visible = args.filter(({ isKind }) => !isKind);
    if (target.kind === 'application') return yield* again(target.target, [target, ...args]);
    if (target.kind === 'chain') {
      for (const grouped of groupings(target.operands, target.operators, this.names)) yield* again(grouped);
      return;
    }
    if (target.kind === 'signature') {
      // A head's own kind is not spelled, and follows from its class.
      if (term === this.whole) return yield* again(target.type);
      for (const chosen of this.equal(target.of, kindBefore(term, visible.length), choices, expansions))
        yield* again(target.type, args, chosen);
      return;
    }
    if (target.kind === 'anything') return yield choices;
    const [head, operands] = spineOf(term);
    if (target.kind === 'literal') {
      const value = valueOfLiteral(target.text);
      if (typeof head === 'string' && value !== undefined && value === valueOfLiteral(head)) yield choices;
      return;
    }
    if (target.kind === 'variable') {
      const chosen = typeof head === 'number' ? withVariable(choices, target.name, head) : undefined;
      if (chosen !== undefined) yield* this.each(args, operands, chosen, expansions);
      return;
    }
    const key = JSON.stringify(target);
    for (const meant of target.kind === 'known' ? target.heads : this.names.meanings(target)) {
      if (target.kind === 'name' && (choices.get(key) ?? meant) !== meant) continue;
      const synonym = meant === head || expansions >= MAX_EXPANSIONS ? undefined : this.names.synonymOf(meant);
      if (meant !== head && synonym === undefined) continue;
      const chosen = target.kind === 'name' ? new Map(choices).set(key, meant) : choices;
      if (synonym === undefined) yield* this.each(args, operands, chosen, expansions);
      else if (visible.length >= synonym[0].length) yield* again(...expand(synonym, args), chosen, 1);
    }
  }

  /** The entry may leave out arguments that are kinds. */
  private *each(
    args: readonly Argument[],
    terms: readonly Term[],
    choices: Choices,
    expansions: number,
  ): Generator<Choices> {
    const [[first, ...rest], [term, ...others]] = [args, terms];
    if (term === undefined) return first === undefined ? yield choices : undefined;
    const kind = isMarked(term, '!') ? term[1] : undefined;
    if (kind !== undefined && !first?.isKind) return yield* this.each(args, others, choices, expansions);
    if (first === undefined || (first.isKind && kind === undefined)) return;
    const isWild = first.isKind && first.argument.kind === 'variable' && first.argument.name.startsWith('_ ');
    for (const chosen of isWild ? [choices] : this.equal(first.argument, kind ?? term, choices, expansions))
      yield* this.each(rest, others, chosen, expansions);
  }
}

function isMarked(term: Term, mark: string): term is Application {
  return typeof term !== 'number' && term[0] === mark;
}

function kindOf(term: Term): Term {
  return isMarked(term, '::') ? (term[2] ?? TYPE) : TYPE;
}

/** The kind of a type without its last arguments. */
function kindBefore(term: Term, count: number): Term {
  const last =
    count === 0
      ? []
      : spineOf(term)[1]
          .filter((each) => !isMarked(each, '!'))
          .slice(-count);
  return last.reduceRight<Term>((result, argument) => ['->', kindOf(argument), result], kindOf(term));
}

/** A constructor or variable, and all that it is applied to. */
function spineOf(term: Term): [head: string | number, args: Term[]] {
  if (typeof term === 'number') return [term, []];
  const [first = TYPE, ...rest] = argumentsOf(term);
  if (term[0] !== '::' && term[0] !== '@') return [term[0], argumentsOf(term)];
  const [head, args] = spineOf(first);
  return [head, term[0] === '@' ? [...args, ...rest] : args];
}

/** Variables correspond one to one. */
function withVariable(choices: Choices, name: string, variable: number): Choices | undefined {
  if (choices.has(name)) return choices.get(name) === variable ? choices : undefined;
  return [...choices.values()].includes(variable) ? undefined : new Map(choices).set(name, variable);
}

/** A synonym's definition for the first of these arguments, and the rest of them. */
function expand([parameters, body]: Synonym, args: readonly Argument[]): [Pattern, Argument[]] {
  const rest = [...args];
  const values = new Map<number, Pattern>();
  for (const [index, parameter] of parameters.entries()) {
    for (let kind = (parameters[index - 1] ?? -1) + 1; rest[0]?.isKind; kind++)
      values.set(kind, (rest.shift() as Argument).argument);
    values.set(parameter, (rest.shift() as Argument).argument);
  }
  // Nothing here infers kinds, so one that the arguments leave open matches only where it is a kind still.
  const convert = (term: Term, isKind = false): Pattern => {
    if (typeof term === 'number') return values.get(term) ?? (isKind ? { kind: 'anything' } : known());
    const [first = TYPE, second = TYPE] = argumentsOf(term);
    if (term[0] === '::') return { kind: 'signature', type: convert(first, isKind), of: convert(second, true) };
    if (term[0] === '@') return applied(convert(first, isKind), convert(second, isKind));
    return argumentsOf(term).reduce<Pattern>((target, argument) => {
      const kind = isMarked(argument, '!') ? argument[1] : undefined;
      const converted = kind === undefined ? convert(argument, isKind) : convert(kind, true);
      return { kind: 'application', target, argument: converted, isKind: kind !== undefined };
    }, known(term[0]));
  };
  return [convert(body), rest];
}

/** Names, without module or tick, that every head of the entry has outside its kinds. */
export function certainNames(pattern: Pattern, names: Names): string[] {
  const args: Pattern[] = [];
  let target = pattern;
  for (; target.kind === 'application'; target = target.target) if (!target.isKind) args.push(target.argument);
  if (target.kind !== 'name') return [];
  const { name } = target;
  const isPlain = (head: string): boolean => baseName(head) === name && names.synonymOf(head) === undefined;
  return names.meanings(target).every(isPlain) ? [name, ...args.flatMap((each) => certainNames(each, names))] : [];
}
