/** A file for `GHC_ENVIRONMENT`, with which a GHC that a program starts sees the tree's libraries. */
import { join } from 'node:path';
import type { Action } from '../../engine/index.js';
import { Plan, type Stage } from '../../plan/component.js';
import { buildLibrary } from '../../plan/keys.js';
import { writeGenerated } from '../../steps/write-file.js';
import { digestOfValue } from '../../system/digest.js';
import { registerLibraries } from '../stages/package-database.js';

/** It exposes the libraries at and beneath some components, and all that these depend on directly. */
export async function ghcEnvironment(
  action: Action,
  stage: Stage,
  plans: readonly Plan[],
  directory: string,
): Promise<{ path: string; digest: string }> {
  const all = [...new Set(plans.flatMap((plan) => [plan, ...plan.allLibraries]))];
  const libraries = all.filter(({ isLibrary }) => isLibrary);
  const installed = all
    .flatMap((plan) => plan.component.dependencies.map((each) => plan.dependencyOf(each)))
    .flatMap((found) => (found instanceof Plan ? [] : found.id));
  const lines = [
    'clear-package-db',
    'global-package-db',
    ...[...stage.tree.databases, stage.database].map((database) => `package-db ${database}`),
    ...[...new Set([...libraries.map(({ unitId }) => unitId), ...installed])].map((id) => `package-id ${id}`),
  ];
  const ways = [...new Set(['v' as const, stage.codeWay])];
  const [{ path }, built] = await Promise.all([
    writeGenerated(stage.context, action, join(directory, 'ghc-environment'), `${lines.join('\n')}\n`),
    Promise.all(libraries.flatMap((library) => ways.map((way) => buildLibrary(action, library, way)))),
    registerLibraries(action, stage),
  ]);
  return { path, digest: digestOfValue([lines, built]) };
}
