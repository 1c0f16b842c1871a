/** Finds the tree's root and the build root, and reads the project and the compiler. */
import { realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { findProjectFile, findRoot, projectCompiler, projectFileIn, readProject } from '../cabal/index.js';
import type { Project, ProjectFile, ProjectRequest } from '../cabal/index.js';
import { readUserSettings, type UserSettings } from '../config/index.js';
import { findToolchain, type Toolchain } from '../ghc/toolchain.js';
import { isWithin, Places } from '../plan/tree-and-build-root.js';
import { sourceDirectoriesOf } from '../rules/products/declarations.js';
import { UserError } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import { statOf } from '../system/observations.js';
import type { Options } from './request.js';

/** The tree, before a flavour is applied to it. */
export interface Workspace {
  readonly user: UserSettings;
  readonly toolchain: Toolchain;
  readonly project: Project;
}

export class RefusedBuildRoot extends UserError {}

/** Without symbolic links, so that a relative path from the build root to a source means what it seems to. */
export function realPath(path: string): string {
  return statOf(path) !== undefined || path === dirname(path)
    ? realpathSync(path)
    : join(realPath(dirname(path)), basename(path));
}

function namedProjectFile(flags: Options, inputs: Inputs): ProjectFile | undefined {
  const name = flags['project-file'] ?? flags['stack-yaml'];
  if (name === undefined) return undefined;
  const path = findProjectFile(process.cwd(), name, inputs);
  return { path: join(realPath(dirname(path)), basename(path)), isStack: flags['project-file'] === undefined };
}

export function findPlaces(flags: Options, inputs: Inputs): Places {
  const named = namedProjectFile(flags, inputs);
  const root = named === undefined ? findRoot(process.cwd(), inputs) : dirname(named.path);
  const places = new Places(root, realPath(resolve(flags['build-root'] ?? join(root, '_build'))));
  refuseSourcesIn(places, [root]);
  if (statOf(places.buildRoot)?.isDirectory() === false)
    throw new UserError(`the build root ${places.shown(places.buildRoot)} is a file`);
  return places;
}

function refuseSourcesIn(places: Places, directories: readonly string[]): void {
  const inside = directories.find((directory) => isWithin(places.buildRoot, directory));
  if (inside === undefined) return;
  throw new RefusedBuildRoot(
    `the build root ${places.shown(places.buildRoot)} contains sources: ${places.shown(inside)}`,
    {
      hint: 'choose a directory of its own with --build-root',
    },
  );
}

export async function readWorkspace(
  places: Places,
  flags: Options,
  inputs: Inputs,
  { stateDir = join(places.state, 'tree'), items }: Partial<Pick<ProjectRequest, 'stateDir' | 'items'>> = {},
): Promise<Workspace> {
  const { root } = places;
  const user = await readUserSettings(root, inputs);
  const file = namedProjectFile(flags, inputs) ?? projectFileIn(root, inputs);
  const named = flags['with-compiler'] === undefined && !file.isStack ? projectCompiler(file.path, inputs) : undefined;
  const toolchain = await findToolchain(flags['with-compiler'] ?? named?.name ?? 'ghc', root, inputs, named?.at);
  const { platform } = toolchain;
  const project = await readProject({ root, file, items, inputs, platform, stateDir, packages: user.packages });
  refuseSourcesIn(places, sourceDirectoriesOf(project, places));
  return { user, toolchain, project };
}
