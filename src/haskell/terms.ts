/**
 * A type. A number is a variable. An application's head is `unit:Module Name`, built-in syntax such as `[]`, `(,)` and
 * `->`, a literal, or `@` for one type applied to another. `['!', kind]` marks an argument that source code leaves out.
 * A promoted constructor's name has a tick. The spelled form of a type also has `['::', type, kind]` for each part whose
 * kind is not `*`, which stands for `Type`, and `%->` for an arrow with its multiplicity.
 */
export type Term = number | Application;
export type Application = readonly [head: string, ...args: Term[]];

export function argumentsOf(term: Application): Term[] {
  return term.slice(1) as Term[];
}

function rebuild(term: Application, change: (argument: Term) => Term): Application {
  return [term[0], ...argumentsOf(term).map(change)];
}

/** Without the arguments that source code leaves out. */
export function written(term: Term): Term {
  if (typeof term === 'number') return term;
  return [
    term[0],
    ...argumentsOf(term)
      .filter((argument) => typeof argument === 'number' || argument[0] !== '!')
      .map(written),
  ];
}

/** With a new variable for each argument but some. */
export function keeping(term: Application, positions: readonly number[]): Application {
  const loosened = (argument: Term, index: number): Term => {
    const variable = Number.MAX_SAFE_INTEGER - 1 - index;
    return typeof argument !== 'number' && argument[0] === '!' ? ['!', variable] : variable;
  };
  return [
    term[0],
    ...argumentsOf(term).map((each, index) => (positions.includes(index) ? each : loosened(each, index))),
  ];
}

/** Equal for two types exactly if they differ only in the names of their variables. */
export function canonical(term: Term): string {
  const numbers = new Map<number, number>();
  const renumber = (part: Term): Term => {
    if (typeof part !== 'number') return rebuild(part, renumber);
    if (!numbers.has(part)) numbers.set(part, numbers.size);
    return numbers.get(part) ?? part;
  };
  return JSON.stringify(renumber(term));
}

/** Splits off the last argument, so that `Maybe a` can meet `f b`. */
function unapply(term: Application): Application | undefined {
  const args = argumentsOf(term);
  const last = args.pop();
  return term[0] === '@' ? term : last === undefined ? undefined : ['@', [term[0], ...args], last];
}

/** GHC does not take `Type` and `Constraint` to be apart. */
export function roughly(head: string): string {
  return head.endsWith('Prim CONSTRAINT') ? head.replace(/CONSTRAINT$/, 'TYPE') : head;
}

/** Whether some type is an instance of both, whose variables are taken to be distinct. Errs towards yes. */
export function unifiable(left: Term, right: Term): boolean {
  const bound = new Map<number, Term>();
  const apart = (term: Term): Term => (typeof term === 'number' ? -1 - term : rebuild(term, apart));
  const resolve = (term: Term): Term => {
    const value = typeof term === 'number' ? bound.get(term) : undefined;
    return value === undefined ? term : resolve(value);
  };
  // Without an occurs check, a cyclic solution would be followed for ever.
  let fuel = 500;
  const unify = (first: Term, second: Term): boolean => {
    const [a, b] = [resolve(first), resolve(second)];
    if (a === b || fuel-- <= 0) return true;
    if (typeof a === 'number') return Boolean(bound.set(a, b));
    if (typeof b === 'number') return Boolean(bound.set(b, a));
    const [x, y] = a[0] === '@' || b[0] === '@' ? [unapply(a), unapply(b)] : [a, b];
    if (x === undefined || y === undefined || roughly(x[0]) !== roughly(y[0]) || x.length !== y.length) return false;
    const others = argumentsOf(y);
    return argumentsOf(x).every((argument, index) => unify(argument, others[index] ?? argument));
  };
  return unify(left, apart(right));
}

/** The name in a head, without its unit and module. */
export function baseName(head: string): string {
  return /^["']/.test(head) ? head : head.slice(head.indexOf(' ') + 1);
}
