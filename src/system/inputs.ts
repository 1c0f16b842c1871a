/**
 * Reads files, directories and the environment on behalf of planning, and remembers what it saw. Paths are absolute.
 */
import { readFileSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { errorCode, UserError } from './errors.js';
import { clockTick, observe, stampOf, statOf, type Observation, type Probe } from './observations.js';
import { decodeText } from './text.js';

/** No configuration or .cabal file may be larger. The largest on Hackage are a few hundred kilobytes. */
const MAX_TEXT_BYTES = 4 * 1024 * 1024;

export class Inputs {
  private readonly seen = new Map<string, Observation>();
  private repeatable = true;

  /** All that it observes counts for `outer` too. */
  constructor(private readonly outer?: Inputs) {}

  /** The decoded text of a file that a user wrote, or undefined if there is no such file. */
  text(path: string): string | undefined {
    const stats = statOf(path);
    // A file changed within this clock tick may change again under the same stamp, so its stamp must never match.
    const racy = stats !== undefined && Math.abs(Date.now() - stats.ctimeMs) <= clockTick(stats);
    this.record(['stamp', path, stats === undefined ? null : racy ? 'racy' : stampOf(stats)]);
    if (stats === undefined) return undefined;
    if (!stats.isFile()) throw new UserError('expected a file', { at: { file: path } });
    if (stats.size > MAX_TEXT_BYTES) {
      throw new UserError(`the file is larger than the limit of ${MAX_TEXT_BYTES >> 20} MiB`, { at: { file: path } });
    }
    try {
      // A no-break space that was pasted from a web page stands where a blank was meant.
      return decodeText(readFileSync(path)).replace(/(^|[:,-])[ \t\u00a0]+/gm, (blanks) =>
        blanks.replaceAll('\u00a0', ' '),
      );
    } catch (error) {
      throw new UserError(`cannot read the file (${errorCode(error) ?? 'unknown error'})`, { at: { file: path } });
    }
  }

  kind(path: string): 'file' | 'directory' | undefined {
    return this.probe('kind', path) as 'file' | 'directory' | undefined;
  }

  /** The sorted names in a directory; none if it is missing. */
  list(directory: string): string[] {
    const names = this.probe('list', directory);
    return names ? names.split('/') : [];
  }

  /** Changes whenever the file does, without reading it. */
  stamp(path: string): string | undefined {
    return this.probe('stamp', path);
  }

  env(name: string): string | undefined {
    return this.probe('env', name);
  }

  /** The executable that a name or path stands for. */
  which(program: string): string | undefined {
    const places = program.includes('/') ? ['.'] : (this.env('PATH') ?? '').split(delimiter);
    return places.map((place) => resolve(place, program)).find((path) => this.isExecutable(path));
  }

  /** Planning has relied on something that no observation stands for, such as a program's answer. */
  markUnrepeatable(): void {
    this.repeatable = false;
  }

  /** Whether planning would go the same way while the observations hold. */
  get isRepeatable(): boolean {
    return this.repeatable;
  }

  observations(): Observation[] {
    return [...this.seen.values()];
  }

  private isExecutable(path: string): boolean {
    if (this.kind(path) !== 'file') return false;
    if (((statOf(path)?.mode ?? 0) & 0o111) !== 0) return true;
    // It would be chosen if its mode changed, which its stamp shows.
    this.stamp(path);
    return false;
  }

  private probe(probe: Probe, subject: string): string | undefined {
    const seen = observe(probe, subject);
    this.record([probe, subject, seen]);
    return seen ?? undefined;
  }

  /** The first sight counts: if the subject changed since, the next build must not be skipped. */
  private record(observation: Observation): void {
    const key = `${observation[0]} ${observation[1]}`;
    if (!this.seen.has(key)) this.seen.set(key, observation);
    this.outer?.record(observation);
  }
}
