import type { JobRecord } from './types.js';

export type FinishedJob = Omit<JobRecord, 'critical'>;

/** A job, and the jobs before it that had to wait for each other. */
export interface Chain {
  readonly job: FinishedJob;
  readonly previous: Chain | undefined;
  readonly milliseconds: number;
}

export function extend(previous: Chain | undefined, job: FinishedJob): Chain {
  return { job, previous, milliseconds: (previous?.milliseconds ?? 0) + job.end - job.start };
}

export function longer(one: Chain | undefined, other: Chain | undefined): Chain | undefined {
  return (other?.milliseconds ?? -1) > (one?.milliseconds ?? -1) ? other : one;
}

/** The jobs that end these chains, in the order of their starts. */
export function jobRecords(chains: readonly Chain[]): JobRecord[] {
  const critical = new Set<Chain>();
  for (let link = chains.reduce(longer, undefined); link !== undefined; link = link.previous) critical.add(link);
  return chains.map((link) => ({ ...link.job, critical: critical.has(link) })).sort((a, b) => a.start - b.start);
}
