import { rmSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import type { Way } from '../config/index.js';
import type { Action } from '../engine/index.js';
import { hasCode } from './database.js';
import { buildForeignObjects } from './foreign.js';
import { runLinker, sharedSuffix, type Link } from './linking.js';
import { buildModules, objectsOf } from './objects.js';
import type { Plan } from './plan.js';
import { artefactOf, runStep, type Artefact } from './step.js';
import { settingsTool } from './tools.js';

export function libraryPath(plan: Plan, way: Way): string {
  const { stage, unitId } = plan;
  if (way === 'dyn')
    return join(stage.directory, 'lib', `libHS${unitId}-ghc${stage.toolchain.version}.${sharedSuffix(plan)}`);
  return join(plan.directory, `libHS${unitId}${way === 'p' ? '_p' : ''}.a`);
}

export function sharedLibraryLink(plan: Plan): Link {
  const output = libraryPath(plan, 'dyn');
  const name = plan.stage.toolchain.platform.os === 'osx' ? ['-dylib-install-name', `@rpath/${basename(output)}`] : [];
  return {
    plan,
    way: 'dyn',
    output,
    flags: ['-shared', '-no-auto-link-packages', '-this-unit-id', plan.unitId, ...name],
  };
}

/** The ways in which this build has asked for a library. */
function waysAskedFor(plan: Plan): Set<Way> {
  return plan.memo('ways asked for', () => new Set<Way>());
}

/** A library's archive or shared library. One with nothing but re-exports has none. */
export function buildLibrary(action: Action, plan: Plan, way: Way): Promise<Artefact | undefined> {
  waysAskedFor(plan).add(way);
  return action.task(`library ${plan.id} ${way}`, async (task) => {
    const [modules, foreign] = await Promise.all([buildModules(task, plan, way), buildForeignObjects(task, plan, way)]);
    if (!hasCode(plan)) return undefined;
    const objects = [...objectsOf(modules, way), ...foreign.map(({ path }) => path)];
    if (way !== 'dyn') return archive(task, plan, way, objects);
    const beneath = (step: Action): Promise<(Artefact | undefined)[]> =>
      Promise.all(plan.allLibraries.map((library) => buildLibrary(step, library, way)));
    return runLinker(task, sharedLibraryLink(plan), { objects, archives: [] }, beneath);
  });
}

async function archive(action: Action, plan: Plan, way: Way, objects: readonly string[]): Promise<Artefact> {
  const output = libraryPath(plan, way);
  const args = ['qc', basename(output), ...objects.map((path) => relative(plan.directory, path))];
  const result = await runStep(plan.context, action, {
    label: {
      id: `archive ${plan.id} ${way}`,
      kind: 'archive',
      ...plan.label,
      ways: [way],
      file: plan.context.places.fromRoot(output),
    },
    command: { program: settingsTool(plan, 'ar command', 'ar'), args, cwd: plan.directory },
    identity: plan.stage.toolchain.identity,
    inputs: objects,
    outputs: [output],
    cost: 0.05,
  });
  if (result.cause !== undefined) removeOtherWays(plan);
  return artefactOf(output, result);
}

/**
 * What an earlier flavour left in other ways is now out of date, and a user of the package database must not get it.
 */
function removeOtherWays(plan: Plan): void {
  for (const way of ['p', 'dyn'] as const)
    if (!waysAskedFor(plan).has(way)) rmSync(libraryPath(plan, way), { force: true });
}
