import { resolve } from 'node:path';
import { expandFileGlob, type Package } from '../cabal/index.js';
import { UserError } from '../system/errors.js';
import type { Context } from './build-context.js';
import { isWithin } from './tree-and-build-root.js';

/** The absolute paths that a package's `extra-source-files` match. */
export function extraSourceFiles({ inputs, places }: Context, pkg: Package): string[] {
  const matches = (glob: string): string[] => {
    try {
      return expandFileGlob(inputs, pkg.directory, glob, pkg.specVersion);
    } catch (error) {
      // As in cabal, a malformed entry stops a source distribution, not a build.
      if (error instanceof UserError) return [];
      throw error;
    }
  };
  const paths = pkg.extraSourceFiles.flatMap(matches).map((name) => resolve(pkg.directory, name));
  return paths.filter((path) => pkg.isOutside || !isWithin(places.buildRoot, path));
}
