/** The files and variables that a set-up used. */
import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Package } from '../../cabal/types.js';
import type { Context } from '../../plan/build-context.js';
import { packageFiles } from '../../plan/package-files.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import type { Trace, Uses } from '../../steps/trace.js';
import { attempt } from '../../system/errors.js';
import { statOf } from '../../system/observations.js';

/** Under these, files count through the identity of the compiler and of packages, or are no files at all. */
const NOT_FOLLOWED = /^\/(proc|sys|dev|run|etc|lib\w*|nix\/store|usr\/(lib\w*|share))\//;

/** Outside `directory`, its own. Where nothing can be traced, it is taken to have read all of the package. */
export function usesOf(context: Context, pkg: Package, trace: Trace, directory: string): Uses {
  const all = trace.uses();
  if (!all.read.some((path) => isWithin(pkg.directory, resolve(path))))
    return {
      read: packageFiles(context, pkg, (path) => attempt(() => readdirSync(path)) ?? []),
      written: [],
      variables: [],
    };
  const followed = (paths: readonly string[]): string[] =>
    [...new Set(paths.map((path) => resolve(path)))].filter(
      (path) => !isWithin(directory, path) && (context.places.contains(path) || !NOT_FOLLOWED.test(path)),
    );
  const written = new Set(followed(all.written));
  const isFile = (path: string): boolean | undefined => statOf(path)?.isFile();
  return {
    read: followed(all.read).filter((path) => !written.has(path) && (isFile(path) ?? context.places.contains(path))),
    written: [...written].filter((path) => isFile(path) && isWithin(pkg.directory, path)),
    variables: all.variables.filter((name) => !name.startsWith('HBUILD_')),
  };
}
