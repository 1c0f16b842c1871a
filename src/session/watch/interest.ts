/** The observations that are watched, and the directories in which a change to them would show. */
import { lstatSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { isWithin, type Places } from '../../plan/tree-and-build-root.js';
import { attempt } from '../../system/errors.js';
import { observe, statOf, type Observation } from '../../system/observations.js';

/** What Vim, Emacs, JetBrains, `sed -i`, `patch` and others put beside a file while they work on it. */
const SCRAP =
  /^\.?#|^\.(git|DS_Store|goutputstream-\w+|nfs\w+)$|\.kate-swp$|~$|^\d{4,5}$|^sed\w{6}$|\.(sw[a-px]|tmp|bak|orig|rej|crswap)$|\.tmp\.[\w.]+$|___jb_\w+___$/;

/** The build could not vouch for what it saw, as the subject was changing just then. */
export function isRacy([, , seen]: Observation): boolean {
  return seen === 'racy' || seen === '/racy';
}

export function isOwnFile(places: Places, path: string): boolean {
  return isWithin(places.buildRoot, path) && path !== join(places.buildRoot, 'hadrian.settings');
}

export function hasChanged([probe, subject, seen]: Observation): boolean {
  const now = observe(probe, subject);
  if (now === seen || probe !== 'list' || now === null || seen === null) return now !== seen;
  const essence = (names: string): string =>
    names
      .split('/')
      .filter((name) => name !== '' && !SCRAP.test(name))
      .join('/');
  return essence(now) !== essence(seen);
}

function linkTarget(path: string): string | undefined {
  return attempt(() => (lstatSync(path).isSymbolicLink() ? realpathSync.native(path) : undefined));
}

export class Interest {
  readonly directories = new Set<string>();
  readonly paths = new Set<string>();
  readonly listed = new Set<string>();

  constructor(
    private readonly places: Places,
    readonly observations: readonly Observation[],
  ) {
    for (const [probe, subject, seen] of observations) {
      this.addEntry(subject);
      if (probe === 'list' && statOf(subject) !== undefined) this.directories.add(subject);
      if (probe === 'list') this.listed.add(subject);
      const target = probe === 'stamp' && seen !== null ? linkTarget(subject) : undefined;
      if (target !== undefined) this.addEntry(target);
    }
  }

  /** Whether an event at this path calls for a look at the observations. */
  concerns(path: string): boolean {
    return (
      this.paths.has(path) ||
      this.directories.has(path) ||
      (this.listed.has(dirname(path)) && !SCRAP.test(basename(path)))
    );
  }

  /** A directory of the tree can be renamed or made again, and a missing one can appear: its parent tells. */
  private addEntry(path: string): void {
    if (this.paths.has(path)) return;
    this.paths.add(path);
    const parent = dirname(path);
    if (this.directories.has(parent)) return void (this.places.contains(dirname(parent)) && this.addEntry(parent));
    const exists = statOf(parent)?.isDirectory() === true;
    if (exists) this.directories.add(parent);
    if (!exists || this.places.contains(dirname(parent))) this.addEntry(parent);
  }
}
