import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Inputs } from '../system/inputs.js';
import type { Observation } from '../system/observations.js';

const FORMAT = 1;

/** Reads one of this layer's own records. It is no input of the build: a lost or damaged one is made again. */
export function readRecord<T>(file: string): T | undefined {
  try {
    const record = JSON.parse(readFileSync(file, 'utf8')) as { format: number; value: T };
    return record.format === FORMAT ? record.value : undefined;
  } catch {
    return undefined;
  }
}

export function writeRecord(file: string, value: unknown): void {
  mkdirSync(dirname(file), { recursive: true });
  const temporary = `${file}.${process.pid}`;
  writeFileSync(temporary, JSON.stringify({ format: FORMAT, value }));
  renameSync(temporary, file);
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
  const own = new SharedInputs(inputs);
  const result = await compute(own);
  writeRecord(file, { key, observations: own.observations(), result });
  return result;
}

/** Keeps its own observations, after letting the whole build make the same ones. */
class SharedInputs extends Inputs {
  constructor(private readonly outer: Inputs) {
    super();
  }

  override text(path: string): string | undefined {
    this.outer.text(path);
    return super.text(path);
  }

  override kind(path: string): 'file' | 'directory' | undefined {
    this.outer.kind(path);
    return super.kind(path);
  }

  override list(directory: string): string[] {
    this.outer.list(directory);
    return super.list(directory);
  }

  override stamp(path: string): string | undefined {
    this.outer.stamp(path);
    return super.stamp(path);
  }

  override env(name: string): string | undefined {
    this.outer.env(name);
    return super.env(name);
  }
}
