/** Keeps the answers of slow tools from one build to the next. */
import { Inputs } from '../system/inputs.js';
import type { Observation } from '../system/observations.js';
import { readFormatted, writeAtomically } from '../system/whole-files.js';

const FORMAT = 1;

/** Reads one of this layer's own records. It is no input of the build: a lost or damaged one is made again. */
export function readRecord<T>(file: string): T | undefined {
  return readFormatted<{ format: number; value: T }>(file, FORMAT)?.value;
}

export function writeRecord(file: string, value: unknown): void {
  writeAtomically(file, JSON.stringify({ format: FORMAT, value }));
}

/** Looks again at what was observed, making it an input of this build, and says whether all is as it was. */
function stillHolds(inputs: Inputs, observations: readonly Observation[]): boolean {
  const seenAgain = observations.map(([probe, subject, seen]) =>
    probe === 'list' ? inputs.list(subject).join('/') === (seen ?? '') : inputs[probe](subject) === (seen ?? undefined),
  );
  return seenAgain.every(Boolean);
}

/** The result of `compute`, kept in `file` for as long as `key` and all that it read stay the same. */
export async function memoise<T>(
  inputs: Inputs,
  file: string,
  key: string,
  compute: (own: Inputs) => Promise<T>,
): Promise<T> {
  const record = readRecord<{ key: string; observations: Observation[]; result: T }>(file);
  if (record?.key === key && stillHolds(inputs, record.observations)) return record.result;
  const own = new Inputs(inputs);
  const result = await compute(own);
  writeRecord(file, { key, observations: own.observations(), result });
  return result;
}
