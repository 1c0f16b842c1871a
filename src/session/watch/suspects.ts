/**
 * A step that fails does not say what it read, and a splice or a preprocessor can read anything. So after a failure,
 * these are watched too: what earlier builds depended on, the files that the failures' messages name, and all that is
 * beneath their packages' directories.
 */
import { basename, dirname, isAbsolute, resolve } from 'node:path';
import type { Places } from '../../plan/tree-and-build-root.js';
import type { ActionEvent } from '../../report/events.js';
import { survey } from '../../rules/products/survey.js';
import { observe, statOf, type Observation } from '../../system/observations.js';
import { isOwnFile } from './interest.js';
import type { Round } from './round.js';

const MOST_NAMES = 500;
/** What a build prints can take this long to reach a log. */
const ECHO_MS = 300;
/** A file that changed with this many builds in a row is written by them. */
const CONVINCING = 3;

export class Suspects {
  private echoes = new Map<string, { readonly ctimeMs: number; readonly count: number }>();
  private lastEndMs = 0;

  constructor(
    private readonly places: Places,
    /** Files that hbuild itself writes. */
    private readonly ignored: readonly string[],
    private readonly warn: (text: string) => void,
  ) {}

  /** What to watch besides `known`, which the failed build observed. */
  after({ failures, startMs }: Round, known: readonly Observation[], earlier: readonly Observation[]): Observation[] {
    const surveys = [...new Set(failures.flatMap((failure) => this.directoriesOf(failure, known)))].map((directory) =>
      survey(this.places, directory, this.ignored),
    );
    const files = new Set([
      ...earlier.flatMap(([probe, subject]) => (probe === 'stamp' ? subject : [])),
      ...failures.flatMap((failure) => this.namedBy(failure)),
      ...surveys.flatMap((found) => [...found.files.keys()]),
    ]);
    const directories = new Set(surveys.flatMap((found) => found.directories));
    for (const [probe, subject] of known) {
      if (probe === 'stamp') files.delete(subject);
      if (probe === 'list') directories.delete(subject);
    }
    const others = [...files].filter((path) => !isOwnFile(this.places, path));
    const stamp = (path: string): string | null =>
      (statOf(path)?.ctimeMs ?? 0) >= startMs ? 'racy' : observe('stamp', path);
    return [
      ...this.withoutEchoes(others, startMs).map((path): Observation => ['stamp', path, stamp(path)]),
      ...[...directories].map((path): Observation => ['list', path, observe('list', path)]),
    ];
  }

  private directoriesOf({ kind, diagnostics }: ActionEvent, known: readonly Observation[]): string[] {
    // The build has observed a suite's package already, and knows which files the suite writes.
    if (kind === 'test' || diagnostics === undefined) return [];
    // A configure script runs in the build root, away from its package.
    if (kind === 'configure')
      return known.flatMap(([probe, path]) => (probe === 'stamp' && basename(path) === kind ? dirname(path) : []));
    return [resolve(this.places.root, diagnostics.directory)].filter((path) => !isOwnFile(this.places, path));
  }

  /** Among them are files that are missing. A word that only looks like a path does no harm. */
  private namedBy({ diagnostics }: ActionEvent): string[] {
    if (diagnostics === undefined) return [];
    const words = new Set(diagnostics.text.split(/[^\p{L}\p{N}_./+@-]+/u).filter((word) => /[./]\w/.test(word)));
    return [...words].slice(0, MOST_NAMES).flatMap((word) => {
      const path = resolve(this.places.root, diagnostics.directory, word);
      const isFile = statOf(path)?.isFile() ?? (!isAbsolute(word) || this.places.contains(path));
      return isFile && !/^\/(proc|sys)\//.test(path) && !this.ignored.includes(path) ? path : [];
    });
  }

  /** A log of hbuild's own output, or a splice's scratch file, would start one build after another. */
  private withoutEchoes(files: readonly string[], startMs: number): string[] {
    const before = this.echoes;
    this.echoes = new Map();
    for (const path of files) {
      const ctimeMs = statOf(path)?.ctimeMs;
      const last = before.get(path);
      if (ctimeMs === undefined) continue;
      const isEcho = ctimeMs !== last?.ctimeMs && (ctimeMs >= startMs || ctimeMs <= this.lastEndMs + ECHO_MS);
      this.echoes.set(path, { ctimeMs, count: isEcho ? (last?.count ?? 0) + 1 : 0 });
    }
    this.lastEndMs = Date.now();
    const isNoise = (path: string): boolean => (this.echoes.get(path)?.count ?? 0) >= CONVINCING;
    for (const path of files.filter(isNoise))
      this.warn(`${this.places.shown(path)} changes with every build, so it is not watched`);
    return files.filter((path) => !isNoise(path));
  }
}
