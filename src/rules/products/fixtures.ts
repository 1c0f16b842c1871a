/**
 * Suites do not say what they read, so every file of their package counts. Nor do they say what they write, and a
 * file that changes while they run may be their log or a person's edit. An edit must never be taken as tested.
 */
import { dirname, extname, resolve } from 'node:path';
import type { Package } from '../../cabal/types.js';
import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import { extraSourceFiles } from '../../plan/extra-source-files.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { observe, statOf } from '../../system/observations.js';
import { survey, type Survey } from './survey.js';

/** By path from the tree's root. */
export type Digests = Readonly<Record<string, string>>;

/** For each file that changed during the last run, the evidence that the suites write it. */
export type Evidence = Readonly<Record<string, number>>;

/** A file that changed in this many runs in a row is written by the suites. */
const CONVINCING = 3;

export interface Aftermath {
  readonly digests: Digests;
  readonly evidence: Evidence;
  /** A file that changed meanwhile, perhaps not through the suites. */
  readonly doubtful: string | undefined;
}

/** A package's files around one run of its suites. */
export class Fixtures {
  private readonly first: Survey;

  constructor(
    private readonly context: Context,
    private readonly pkg: Package,
    private readonly ignored: readonly string[],
    private readonly evidence: Evidence,
  ) {
    this.first = this.look();
  }

  before(action: Action): Promise<Digests> {
    return this.digestsOf(this.first, (path, name) => (this.isWritten(name) ? action.peek(path) : action.probe(path)));
  }

  /** Also lets the build observe the files as they are now, so that what the suites wrote starts no further build. */
  async after(action: Action, before: Digests, ran: boolean): Promise<Aftermath> {
    const { places, inputs } = this.context;
    const last = ran ? this.look() : this.first;
    for (const directory of last.directories) inputs.list(directory);
    for (const path of last.files.keys()) inputs.stamp(path);
    if (!ran) return { digests: before, evidence: this.evidence, doubtful: undefined };

    const digests = await this.digestsOf(last, (path) => action.peek(path));
    const evidence: Record<string, number> = {};
    let doubtful: string | undefined;
    for (const path of new Set([...this.first.files.keys(), ...last.files.keys()])) {
      if (this.first.files.get(path) === last.files.get(path)) continue;
      const name = places.fromRoot(path);
      const weight = this.first.files.has(path) ? 1 : CONVINCING - Number(this.resemblesFixture(path));
      evidence[name] = Math.min(CONVINCING, (this.evidence[name] ?? 0) + weight);
      if (evidence[name] < CONVINCING && digests[name] !== before[name]) doubtful ??= path;
    }
    return { digests, evidence, doubtful };
  }

  private isWritten(name: string): boolean {
    return (this.evidence[name] ?? 0) >= CONVINCING;
  }

  /** As `golden/3.txt` does beside `golden/2.txt`: someone may have added a case. */
  private resemblesFixture(path: string): boolean {
    const isAlike = (other: string): boolean =>
      dirname(other) === dirname(path) &&
      extname(other) === extname(path) &&
      !this.isWritten(this.context.places.fromRoot(other));
    return dirname(path) !== this.pkg.directory && [...this.first.files.keys()].some(isAlike);
  }

  private look(): Survey {
    const { context, pkg } = this;
    const found = survey(context.places, pkg.directory, this.ignored);
    for (const path of extraSourceFiles(context, pkg).filter((each) => !isWithin(pkg.directory, each)))
      found.files.set(path, observe('stamp', path) ?? '');
    for (const directory of new Set(
      pkg.components.flatMap(({ info }) => info.sourceDirs.map((each) => resolve(pkg.directory, each))),
    )) {
      if (isWithin(pkg.directory, directory)) continue;
      const outside = survey(context.places, directory, this.ignored);
      found.directories.push(...outside.directories);
      for (const [path, stamp] of outside.files) found.files.set(path, stamp);
    }
    return found;
  }

  private async digestsOf(
    { files, directories }: Survey,
    digestOf: (path: string, name: string) => Promise<string | undefined>,
  ): Promise<Digests> {
    const digests = directories.map((path): [string, string] => [
      `${this.context.places.fromRoot(path)}/`,
      'directory',
    ]);
    for (const path of files.keys()) {
      const name = this.context.places.fromRoot(path);
      const isProgram = ((statOf(path)?.mode ?? 0) & 0o100) !== 0;
      digests.push([name, ((await digestOf(path, name))?.slice(0, 24) ?? '') + (isProgram ? 'x' : '')]);
    }
    return Object.fromEntries(digests);
  }
}
