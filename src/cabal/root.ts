/** Finds a tree's root and its project file. */
import { dirname, join, resolve } from 'node:path';
import { UserError } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';

/** A lone package has a `cabal.project` that does not exist. */
export interface ProjectFile {
  readonly path: string;
  readonly isStack: boolean;
}

export function cabalFilesIn(directory: string, inputs: Inputs): string[] {
  const paths = inputs.list(directory).flatMap((name) => (/^[^.].*\.cabal$/.test(name) ? join(directory, name) : []));
  return paths.filter((path) => inputs.kind(path) === 'file');
}

function ancestorsOf(start: string): string[] {
  const ancestors = [resolve(start)];
  for (let place = resolve(start); place !== dirname(place); place = dirname(place)) ancestors.push(dirname(place));
  return ancestors;
}

export function findRoot(start: string, inputs: Inputs): string {
  const ancestors = ancestorsOf(start);
  const has = (place: string, name: string): boolean => inputs.kind(join(place, name)) === 'file';
  const root =
    ancestors.find((place) => has(place, 'hbuild.yaml') || has(place, 'cabal.project')) ??
    ancestors.find((place) => has(place, 'stack.yaml')) ??
    ancestors.find((place) => has(place, 'package.yaml') || cabalFilesIn(place, inputs).length > 0);
  if (root !== undefined) return root;
  throw new UserError('there is no tree of Cabal packages here', {
    facts: [`no cabal.project, stack.yaml, hbuild.yaml, package.yaml or .cabal file in ${start} or above it`],
    hint: 'run hbuild inside a tree, or name one with -C',
  });
}

export function projectFileIn(root: string, inputs: Inputs): ProjectFile {
  const [cabal, stack] = [join(root, 'cabal.project'), join(root, 'stack.yaml')];
  const isStack = inputs.kind(cabal) === undefined && inputs.kind(stack) !== undefined;
  return { path: isStack ? stack : cabal, isStack };
}

/** As cabal does, it looks for a relative name in the directories above too. */
export function findProjectFile(start: string, name: string, inputs: Inputs): string {
  const paths = ancestorsOf(start).map((place) => resolve(place, name));
  const found = paths.find((path) => inputs.kind(path) === 'file');
  if (found === undefined) throw new UserError(`cannot find the project file ${name}`);
  return found;
}
