import { join } from 'node:path';
import type { Package } from '../cabal/types.js';
import { statOf } from '../system/observations.js';
import type { Context } from './build-context.js';

const NOT_SOURCES = /^(\..*|#.*|.*~|dist|dist-newstyle|node_modules)$/;

/** All the files in a package's directory, less those of other packages and of build tools. */
export function packageFiles({ places, project }: Context, pkg: Package, list: (path: string) => string[]): string[] {
  const visited = new Set<number>();
  const walk = (directory: string): string[] =>
    list(directory).flatMap((name) => {
      const path = join(directory, name);
      const stats = statOf(path);
      if (NOT_SOURCES.test(name) || stats === undefined) return [];
      if (!stats.isDirectory()) return stats.isFile() ? path : [];
      if (path === places.buildRoot || project.packageDirectories.includes(path) || visited.has(stats.ino)) return [];
      visited.add(stats.ino);
      return walk(path);
    });
  return walk(pkg.directory);
}
