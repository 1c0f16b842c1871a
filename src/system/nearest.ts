import { distance } from 'fastest-levenshtein';

/** The valid name that a mistyped one most resembles. */
export function nearest(name: string, valid: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = Infinity;
  for (const candidate of valid) {
    const candidateDistance = distance(name.toLowerCase(), candidate.toLowerCase());
    if (candidateDistance < bestDistance) [best, bestDistance] = [candidate, candidateDistance];
  }
  return best;
}

export function didYouMean(name: string, valid: Iterable<string>): string | undefined {
  const best = nearest(name, valid);
  return best === undefined ? undefined : `did you mean ${best}?`;
}
