/** What one build saw of directories and the environment. Nothing is cached, as rules add files while it runs. */
import { realpathSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import { observe, type Observation, type Probe } from '../system/observations.js';
import { Glob } from './glob.js';

export class Surroundings {
  private readonly seen = new Map<string, Observation>();
  private readonly globs = new Map<string, Glob>();

  exists(path: string): boolean {
    return this.probe('kind', path) === 'file';
  }

  env(name: string): string | undefined {
    return this.probe('env', name) ?? undefined;
  }

  list(directory: string, patterns: readonly string[]): string[] {
    const found = new Set<string>();
    for (const pattern of patterns) {
      const glob = this.globs.get(pattern) ?? new Glob(posix.normalize(pattern));
      this.globs.set(pattern, glob);
      for (const file of this.matches(glob, resolve(directory, glob.base), glob.base, [])) found.add(file);
    }
    return [...found].sort();
  }

  observations(): Observation[] {
    return [...this.seen.values()];
  }

  private *matches(glob: Glob, directory: string, prefix: string, ancestors: readonly string[]): Generator<string> {
    const names = this.probe('list', directory);
    if (!names) return;
    // A symbolic link can lead back to a directory that is being walked.
    const real = realpathSync.native(directory);
    if (ancestors.includes(real)) return;
    const descend = ancestors.length + 1 < glob.depth;
    for (const name of names.split('/')) {
      const matched = glob.match(prefix + name) !== undefined;
      if (!matched && !descend) continue;
      const path = join(directory, name);
      const kind = this.probe('kind', path);
      if (kind === 'file' && matched) yield prefix + name;
      if (kind === 'directory' && descend) yield* this.matches(glob, path, `${prefix}${name}/`, [...ancestors, real]);
    }
  }

  /** If two rules saw different things, one of them is out of date, and the observation must never match. */
  private probe(probe: Probe, subject: string): string | null {
    const seen = observe(probe, subject);
    const key = `${probe} ${subject}`;
    const earlier = this.seen.get(key);
    this.seen.set(key, [probe, subject, earlier === undefined || earlier[2] === seen ? seen : '/racy']);
    return seen;
  }
}
