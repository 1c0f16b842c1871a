/** The files that people keep under a directory: not build roots, nor what version control and editors leave. */
import { accessSync, constants, fstatSync, realpathSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import type { Places } from '../../plan/tree-and-build-root.js';
import { namesIn, stampOf, statOf } from '../../system/observations.js';

/** What is under a directory. Paths are absolute. */
export interface Survey {
  /** Each file, with its stamp. */
  readonly files: Map<string, string>;
  readonly directories: string[];
}

const TOOL_FILES =
  /^(\.git|\.hg|\.svn|\.jj|\.pijul|_darcs|dist-newstyle|\.stack-work|\.cabal-sandbox|\.direnv|\.hie|\.idea|\.vscode|node_modules|__pycache__|\.DS_Store)$/;
const EDITOR_FILES = /~$|^\.#|^#.*#$|^\..*\.sw[a-p]$/;

export function survey(places: Places, top: string, ignored: readonly string[] = []): Survey {
  const found: Survey = { files: new Map(), directories: [] };
  const streams = [1, 2].map((descriptor) => fstatSync(descriptor));
  const isOwnLog = (stats: Stats): boolean => streams.some(({ dev, ino }) => dev === stats.dev && ino === stats.ino);
  const visited = new Set([places.buildRoot]);
  const visit = (directory: string): void => {
    const names = namesIn(directory);
    // Links can lead in a circle, or into a build root.
    if (names === undefined || visited.size === visited.add(realpathSync(directory)).size) return;
    if (directory !== top && names.includes('.hbuild')) return;
    found.directories.push(directory);
    for (const name of names) {
      const path = join(directory, name);
      if (TOOL_FILES.test(name) || EDITOR_FILES.test(name) || ignored.includes(path)) continue;
      const stats = statOf(path);
      if (stats?.isDirectory()) visit(path);
      else if (stats === undefined) found.files.set(path, 'a link that leads nowhere');
      else if (stats.isFile() && !isOwnLog(stats) && isReadable(path)) found.files.set(path, stampOf(stats));
    }
  };
  visit(top);
  return found;
}

function isReadable(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}
