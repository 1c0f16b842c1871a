/** Groups the operators of an entry by their fixities. */
import { applied, known, type Pattern } from './entries.js';
import type { Names } from './type-names.js';

interface Operator {
  readonly pattern: Pattern;
  readonly precedence: number;
  /** `l`, `r` or nothing. */
  readonly side: string;
}

const DEFAULT_FIXITY = 'infixl 9';

/**
 * Each way to group a chain. There are several if an operator that is not in scope has namesakes of other fixities,
 * and none if the fixities clash.
 */
export function* groupings(
  operands: readonly Pattern[],
  operators: readonly Pattern[],
  names: Names,
): Generator<Pattern> {
  const spellings = operators.map((operator) => JSON.stringify(operator));
  function* choose(chosen: readonly Operator[]): Generator<Pattern> {
    const next = operators[chosen.length];
    if (next === undefined) {
      const grouped = group(operands, chosen);
      if (grouped !== undefined) yield grouped;
      return;
    }
    const earlier = chosen[spellings.indexOf(spellings[chosen.length] ?? '')];
    for (const reading of earlier ? [earlier] : readingsOf(next, names)) yield* choose([...chosen, reading]);
  }
  yield* choose([]);
}

function readingsOf(pattern: Pattern, names: Names): Operator[] {
  const reading = (meant: Pattern, fixity: string): Operator => ({
    pattern: meant,
    precedence: Number(fixity.slice(-1)),
    side: fixity.slice('infix'.length, -2),
  });
  if (pattern.kind !== 'name') return [reading(pattern, pattern.kind === 'known' ? 'infixr 5' : DEFAULT_FIXITY)];
  const byFixity = new Map<string, string[]>();
  for (const head of names.meanings(pattern)) {
    const fixity = names.fixityOf(head) ?? DEFAULT_FIXITY;
    byFixity.set(fixity, [...(byFixity.get(fixity) ?? []), head]);
  }
  return [...byFixity].map(([fixity, heads]) => reading(known(...heads), fixity));
}

/** The operator that binds least is at the root. */
function group(operands: readonly Pattern[], operators: readonly Operator[]): Pattern | undefined {
  const least = Math.min(...operators.map(({ precedence }) => precedence));
  const loosest = operators.filter(({ precedence }) => precedence === least);
  const [first] = loosest;
  if (first === undefined) return operands[0];
  if (loosest.length > 1 && loosest.some(({ side }) => side === '' || side !== first.side)) return undefined;
  const isLoosest = ({ precedence }: Operator): boolean => precedence === least;
  const at = first.side === 'l' ? operators.findLastIndex(isLoosest) : operators.findIndex(isLoosest);
  const left = group(operands.slice(0, at + 1), operators.slice(0, at));
  const right = group(operands.slice(at + 1), operators.slice(at + 1));
  return left && right && applied((operators[at] ?? first).pattern, left, right);
}
