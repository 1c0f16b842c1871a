import { basename, join } from 'node:path';
import type { Action } from '../engine/index.js';
import { UserError } from '../system/errors.js';
import { buildForeignObjects } from './foreign.js';
import { buildLibrary } from './library.js';
import { runLinker, sharedSuffix, type Link } from './linking.js';
import { buildModules, objectsOf } from './objects.js';
import type { Plan } from './plan.js';
import { isForeign } from './sources.js';
import type { Artefact } from './step.js';

/** Where an executable, test suite, benchmark or foreign library lands. */
export function programPath(plan: Plan): string {
  const { stage, component, pkg } = plan;
  if (component.kind === 'flib') return join(stage.directory, 'lib', `lib${component.name}.${sharedSuffix(plan)}`);
  return component.kind === 'exe'
    ? join(stage.directory, 'bin', component.name)
    : join(stage.directory, component.kind, pkg.name, component.name);
}

export function programLink(plan: Plan): Link {
  const { component, context, stage } = plan;
  const { threaded, debugged } = context.config.programStyle(stage.number, plan.pkg.name);
  const output = programPath(plan);
  const runtime = [...(threaded ? ['-threaded'] : []), ...(debugged ? ['-debug'] : [])];
  if (component.kind === 'flib') {
    const name = stage.toolchain.platform.os === 'osx' ? ['-dylib-install-name', `@rpath/${basename(output)}`] : [];
    return { plan, way: 'dyn', output, flags: [...runtime, '-shared', '-flink-rts', ...name] };
  }
  return {
    plan,
    way: plan.programWay,
    output,
    flags: [...runtime, ...(isForeign(component.mainIs ?? '') ? ['-no-hs-main'] : [])],
  };
}

export function buildProgram(action: Action, plan: Plan): Promise<Artefact> {
  return action.task(`program ${plan.id}`, async (task) => {
    plan.check();
    const link = programLink(plan);
    const { way, output } = link;
    const namesake = plan.stage.plans.find(
      (other) => other !== plan && other.component.label === plan.component.label && programPath(other) === output,
    );
    if (namesake !== undefined && plan.context.wants(plan.stage.number, namesake.component)) {
      throw new UserError(`${plan.pkg.name} and ${namesake.pkg.name} both have a program ${plan.component.name}`, {
        at: plan.component.at,
        hint: `rename one, or build one at a time: ${plan.pkg.name}:${plan.component.label}`,
      });
    }
    const [modules, foreign, libraries] = await Promise.all([
      buildModules(task, plan, way),
      buildForeignObjects(task, plan, way),
      Promise.all(plan.allLibraries.map((library) => buildLibrary(task, library, way))),
    ]);
    const objects = [...objectsOf(modules, way), ...foreign.map(({ path }) => path)];
    return runLinker(task, link, {
      objects,
      archives: way === 'dyn' ? [] : libraries.flatMap((library) => library?.path ?? []),
    });
  });
}
