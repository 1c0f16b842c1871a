import { join, resolve } from 'node:path';
import type { Diagnostics } from '../../report/events.js';
import { isWithin, type Places } from '../../rules/places.js';
import { namesIn, observe, statOf, type Observation } from '../../system/observations.js';
import { isScrap } from './interest.js';

const HEADER = /\.(h|hh|hpp|hxx|inc|incl|hs-incl|def)$/;
const FOREIGN_BUILDS = /^(dist|dist-newstyle|node_modules|_build)$/;
const MOST_DIRECTORIES = 200;

/**
 * A step that fails does not say what it read. So after a failure, these are watched too: what earlier builds depended
 * on, the files that the failures' messages name, and the headers and directories of their packages.
 */
export function suspectsOf(
  places: Places,
  failures: readonly Diagnostics[],
  earlier: readonly Observation[],
  startMs: number,
): Observation[] {
  const files = new Set(earlier.flatMap(([probe, subject]) => (probe === 'stamp' ? subject : [])));
  const directories = new Set<string>();
  for (const { text, directory } of failures) {
    const base = resolve(places.root, directory);
    directories.add(base);
    for (const name of text.match(/[\w./-]+\.\w+/g) ?? []) {
      const path = resolve(base, name);
      if (isWithin(places.root, path) && statOf(path)?.isFile()) files.add(path);
    }
  }
  for (const directory of directories) {
    for (const name of namesIn(directory) ?? []) {
      const path = join(directory, name);
      if (isScrap(name) || FOREIGN_BUILDS.test(name) || isWithin(places.buildRoot, path)) continue;
      if (HEADER.test(name)) files.add(path);
      else if (directories.size < MOST_DIRECTORIES && statOf(path)?.isDirectory()) directories.add(path);
    }
  }
  const stamp = (path: string): string | null =>
    (statOf(path)?.ctimeMs ?? 0) >= startMs ? 'racy' : observe('stamp', path);
  return [
    ...[...files].map((path): Observation => ['stamp', path, stamp(path)]),
    ...[...directories].map((path): Observation => ['list', path, observe('list', path)]),
  ];
}
