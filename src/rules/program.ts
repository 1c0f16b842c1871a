import { symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Action } from '../engine/index.js';
import { buildForeignObjects } from './foreign.js';
import { buildLibrary } from './library.js';
import { runLinker, sharedSuffix, type Link } from './linking.js';
import { buildModules, objectsOf } from './objects.js';
import type { Plan } from './plan.js';
import { isForeign } from './sources.js';
import { clearOutputs, type Artefact } from './step.js';

/** Where an executable, test suite, benchmark or foreign library lands. */
export function programPath(plan: Plan): string {
  const { stage, component, pkg } = plan;
  if (component.kind === 'flib') return join(stage.directory, 'lib', foreignLibraryNames(plan)[0] ?? '');
  const directory =
    component.kind === 'exe' ? stage.programDirectory(pkg.name, component.name) : join(component.kind, pkg.name);
  return join(stage.directory, directory, component.name);
}

/** The name under which programs load a foreign library, then the names of the symbolic links to it. */
export function foreignLibraryNames(plan: Plan): string[] {
  const plain = `lib${plan.component.name}.${sharedSuffix(plan)}`;
  const version = plan.stage.toolchain.platform.os === 'linux' ? plan.component.foreign?.linuxVersion : undefined;
  return version === undefined
    ? [plain]
    : [...new Set([`${plain}.${version.split('.')[0]}`, `${plain}.${version}`, plain])];
}

function linkAliases(action: Action, plan: Plan): Promise<void> {
  const [name = '', ...aliases] = foreignLibraryNames(plan);
  const paths = aliases.map((alias) => join(dirname(programPath(plan)), alias));
  return action.step({
    key: `other names of ${plan.id}`,
    signature: [name, aliases],
    async run(own) {
      clearOutputs(paths);
      for (const path of paths) symlinkSync(name, path);
      await own.produces(paths);
    },
  });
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
    if (plan.component.kind === 'exe' && dirname(output) !== join(plan.stage.directory, 'bin')) {
      const { context, pkg, component } = plan;
      context.note(
        `several packages have a program ${component.name}; that of ${pkg.name} is ${context.places.shown(output)}`,
      );
    }
    const [modules, foreign, libraries] = await Promise.all([
      buildModules(task, plan, way),
      buildForeignObjects(task, plan, way),
      Promise.all(plan.allLibraries.map((library) => buildLibrary(task, library, way))),
    ]);
    const objects = [...objectsOf(modules, way), ...foreign.map(({ path }) => path)];
    const program = await (way === 'dyn'
      ? runLinker(task, link, { objects, archives: [] }, () => Promise.resolve(libraries))
      : runLinker(task, link, { objects, archives: libraries.flatMap((library) => library?.path ?? []) }));
    if (plan.component.kind === 'flib') await linkAliases(task, plan);
    return program;
  });
}
