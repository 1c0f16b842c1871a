// What a run keeps: the results of clean builds, a log of its edits, and its counts.
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { digestOfValue } from '../../../src/system/digest.js';

const NOTES = process.env.HBUILD_DIFFERENTIAL_NOTES;
const results = new Map<string, string>();
const edits = new Map<string, { all: number; failing: number }>();
const counts = { builds: 0, compiles: 0, clean: 0 };

/** A clean build depends on the sources alone, so a run, and runs that share their notes, make each one once. */
export async function remembered(key: unknown, compute: () => Promise<string>): Promise<string> {
  const digest = digestOfValue(key);
  const file = NOTES === undefined ? undefined : join(NOTES, digest);
  if (file !== undefined && existsSync(file)) return readFileSync(file, 'utf8');
  let result = results.get(digest);
  if (result === undefined) {
    result = await compute();
    counts.clean++;
    results.set(digest, result);
    if (file !== undefined) writeFileSync(file, result);
  }
  return result;
}

export function log(line: string): void {
  if (NOTES !== undefined) appendFileSync(join(NOTES, 'log'), `${line}\n`);
}

/** Counts a build that followed edits. */
export function countBuild(compiles: number): void {
  counts.builds++;
  counts.compiles += compiles;
}

/** Counts an edit after which the builds agreed. */
export function countEdit(subject: string, fails: boolean): void {
  const { all, failing } = edits.get(subject) ?? { all: 0, failing: 0 };
  edits.set(subject, { all: all + 1, failing: failing + Number(fails) });
}

export function summary(): string {
  const total = (part: 'all' | 'failing'): number => [...edits.values()].reduce((sum, each) => sum + each[part], 0);
  return [
    ...[...edits].map(([subject, { all, failing }]) => `${subject}: ${all} edits, ${failing} failing`).sort(),
    `${total('all')} edits showed no difference; after ${total('failing')} of them both builds failed.`,
    `They took ${counts.builds} incremental builds with ${counts.compiles} compiles, and ${counts.clean} clean builds.`,
  ].join('\n');
}
