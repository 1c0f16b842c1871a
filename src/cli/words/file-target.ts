import { relative, resolve, sep } from 'node:path';
import { WAYS, type Way } from '../../config/index.js';
import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { buildLibrary, buildModule, stageOf } from '../../plan/keys.js';
import { libraryPath, programPath } from '../../plan/library-and-program-paths.js';
import { locateMain, locateModule, type Source } from '../../plan/source-files.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { buildComponent } from '../../rules/products/component.js';
import { registerLibraries } from '../../rules/stages/package-database.js';
import type { Goal } from '../../session/request.js';
import { UserError } from '../../system/errors.js';

/** The goal of making one file of a stage, if the word is a path into one. */
export function outputGoal(context: Context, word: string): Goal | undefined {
  const { places } = context;
  const path = [resolve(word), resolve(places.root, word)].find((each) => isWithin(places.buildRoot, each));
  const [directory = '', ...parts] = path === undefined ? [] : relative(places.buildRoot, path).split(sep);
  if (path === undefined || !/^stage[0-3]$/.test(directory)) return undefined;
  const number = Number(directory.at(-1));
  return {
    onlyBuilds: true,
    wants: (stage, { package: owner, name, kind }) =>
      stage === number &&
      (parts[1] === owner ||
        (parts[1] === 'package.conf.d' && kind === 'lib') ||
        parts.at(-1) === name ||
        (parts.at(-1) ?? '').startsWith(`libHS${owner}-`)),
    async build(action) {
      const stage = await stageOf(action, context, number);
      if (isWithin(stage.database, path)) return registerLibraries(action, stage);
      for (const plan of stage.plans) {
        const making = make(action, plan, path);
        if (making !== undefined) return making;
      }
      throw new UserError(`nothing makes ${places.shown(path)}`, {
        hint: 'a target can be a program, a library, an object or an interface',
      });
    },
  };
}

function make(action: Action, plan: Plan, path: string): Promise<unknown> | undefined {
  if (!plan.isLibrary && programPath(plan) === path) return buildComponent(action, plan);
  const way = WAYS.find((each) => plan.isLibrary && libraryPath(plan, each) === path);
  if (way !== undefined) return buildLibrary(action, plan, way);
  const module = moduleOfOutput(plan, path);
  if (module === undefined) return undefined;
  plan.check();
  return buildModule(action, { plan, source: module.source }, module.way);
}

/** The module of which the path is an object or an interface, and in which way. */
export function moduleOfOutput(plan: Plan, path: string): { source: Source; way: Way } | undefined {
  const [, stem, way = 'v'] = /^([^.]+)\.(?:(p|dyn)_)?(?:o|hi)$/.exec(relative(plan.directory, path)) ?? [];
  if (stem === undefined) return undefined;
  const source = (stem === 'Main' ? locateMain(plan) : undefined) ?? locateModule(plan, stem.replaceAll('/', '.'));
  return source && { source, way: way as Way };
}
