/** What the journal's entries mean. The first letter of a key gives the kind of entry. */
import type { Digest } from '../system/digest.js';
import { Journal } from './journal.js';

/** Files by name, and the first half of each one's digest in a single string, which is quick to load. */
export type FileDigests = readonly [names: readonly string[], digests: string];

const KEPT_DIGITS = 32;
const ABSENT = '-'.repeat(KEPT_DIGITS);

export function fileDigests(names: readonly string[], digests: readonly (Digest | undefined)[]): FileDigests {
  return [names, digests.map((digest) => digest?.slice(0, KEPT_DIGITS) ?? ABSENT).join('')];
}

export function hasDigest(files: FileDigests, index: number, digest: Digest | undefined): boolean {
  return files[1].slice(index * KEPT_DIGITS, (index + 1) * KEPT_DIGITS) === (digest?.slice(0, KEPT_DIGITS) ?? ABSENT);
}

/** Something a rule depended on, with what it saw. The files of one dependency can be built in parallel. */
export type Dependency =
  | readonly [kind: 'files', files: FileDigests]
  | readonly [kind: 'order', names: readonly string[]]
  | readonly [kind: 'exists', name: string, seen: boolean]
  | readonly [kind: 'listing', name: string, globs: readonly string[], seen: Digest]
  | readonly [kind: 'env', name: string, seen: Digest]
  | readonly [kind: 'oracle', name: string, question: { readonly value?: unknown }, seen: Digest]
  | readonly [kind: 'always'];

export interface Result {
  readonly dependencies: readonly Dependency[];
  readonly outputs: FileDigests;
  readonly value?: unknown;
}

export interface RuleRecord {
  /** As JSON, which is compared without being parsed. */
  readonly signature: string;
  readonly result: Result;
  /** False if a later run began and did not succeed. The record then only serves to say what changed. */
  readonly current: boolean;
}

export class Records {
  constructor(private readonly journal: Journal) {}

  rule(id: string): RuleRecord | undefined {
    const text = this.journal.get(`r${id}`);
    if (text === undefined) return undefined;
    const tab = text.indexOf('\t');
    const result = JSON.parse(text.slice(tab + 1)) as Result;
    return { signature: text.slice(0, tab), result, current: this.journal.get(`x${id}`) === undefined };
  }

  /** Written before a rule runs, so that a kill cannot leave its last success standing. */
  retract(id: string): void {
    if (this.journal.get(`r${id}`) === undefined) return;
    this.journal.set(`x${id}`, '1');
    this.journal.flush();
  }

  remember(id: string, signature: string, result: Result, current: boolean): void {
    this.journal.set(`r${id}`, `${signature}\t${JSON.stringify(result)}`);
    this.journal.set(`x${id}`, current ? '' : '1');
    this.journal.flush();
  }

  digest(name: string, stamp: string): Digest | undefined {
    const text = this.journal.get(`f${name}`);
    return text?.length === 64 + stamp.length && text.endsWith(stamp) ? (text.slice(0, 64) as Digest) : undefined;
  }

  rememberDigest(name: string, stamp: string, digest: Digest): void {
    this.journal.set(`f${name}`, digest + stamp);
  }

  forgetDigest(name: string): void {
    this.journal.set(`f${name}`, '');
  }

  seconds(id: string): number | undefined {
    const text = this.journal.get(`t${id}`);
    return text === undefined ? undefined : Number(text);
  }

  rememberSeconds(id: string, seconds: number): void {
    this.journal.set(`t${id}`, seconds.toFixed(3));
  }
}

/** Every file that a rule has produced, as far as a journal knows: relative to the engine's root, or absolute. */
export function recordedOutputs(journalFile: string): string[] {
  const journal = new Journal(journalFile);
  journal.load();
  const records = new Records(journal);
  return [...journal.keys()].flatMap(
    (key) => (key.startsWith('r') && records.rule(key.slice(1))?.result.outputs[0]) || [],
  );
}
