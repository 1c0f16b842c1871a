import { delimiter, dirname, join } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Plan } from '../../plan/component.js';
import { buildLibrary, buildProgram } from '../../plan/keys.js';
import { programPath, sharedSuffix } from '../../plan/library-and-program-paths.js';
import { digestOfValue } from '../../system/digest.js';
import { copyDataFilesFor } from '../tools/data-files.js';
import { loadedWith } from '../tools/loaded-libraries.js';
import { buildComponent } from './component.js';

/** A program with all that it needs at run time in place. */
export interface Runnable {
  readonly plan: Plan;
  readonly path: string;
  /** Added to hbuild's own environment. */
  readonly env: Readonly<Record<string, string>>;
  /** A digest of each thing that decides how it behaves, under a name for messages. */
  readonly parts: Readonly<Record<string, string>>;
}

export function buildRunnable(action: Action, plan: Plan): Promise<Runnable> {
  return action.task(`runnable ${plan.id}`, async (task) => {
    const { stage, context } = plan;
    const programs = new Set([plan]);
    for (const { component } of programs) {
      for (const tool of component.tools) {
        const maker = tool.inTree ? stage.plan(tool.package, `exe:${tool.program}`) : undefined;
        if (maker !== undefined) programs.add(maker);
      }
    }
    const outside = [...programs]
      .flatMap(({ component }) => component.tools)
      .flatMap(({ inTree, program }) =>
        inTree ? [] : (stage.tree.outsideTools.get(program) ?? context.inputs.which(program) ?? []),
      );
    const parts = await Promise.all([
      ...[...programs].map((each) => partsOf(task, each)),
      ...outside.map(async (path) => ({ [path]: (await task.probe(path)) ?? '' })),
    ]);
    const fromCabal = new Set(stage.tree.outsideTools.values());
    // A program that shares its name with another lies apart, and must come before it.
    const directories = new Set([
      ...[...programs]
        .slice(1)
        .map((each) => dirname(programPath(each)))
        .sort()
        .reverse(),
      ...outside.filter((path) => fromCabal.has(path)).map((path) => dirname(path)),
    ]);
    const env: Runnable['env'] =
      directories.size === 0 ? {} : { PATH: [...directories, process.env.PATH ?? ''].join(delimiter) };
    return { plan, path: programPath(plan), env, parts: Object.fromEntries(parts.flatMap(Object.entries<string>)) };
  });
}

async function partsOf(action: Action, plan: Plan): Promise<Record<string, string>> {
  const { context, stage, component } = plan;
  // One that has GHC inside, as doctest does, may load them as GHC would.
  const loads = stage.codeWay === 'dyn' && plan.allInstalled.some(({ name }) => name === 'ghc');
  const shared = loads || plan.programWay === 'dyn' ? plan.allLibraries : [];
  const foreign = foreignLibraryFiles(plan, [sharedSuffix(plan)]);
  const [program, data, libraries, foreignDigests] = await Promise.all([
    buildProgram(action, plan),
    copyDataFilesFor(action, plan),
    Promise.all(shared.map((library) => buildLibrary(action, library, 'dyn'))),
    Promise.all(foreign.map((path) => action.probe(path))),
    buildComponent(action, plan),
  ]);
  const files = [program, ...libraries.filter((library) => library !== undefined)];
  return {
    ...Object.fromEntries(files.map(({ path, digest }) => [context.places.fromRoot(path), digest])),
    [`a data file of ${component.name}`]: data,
    [`a C library of ${component.name}`]: digestOfValue([
      foreignDigests,
      await loadedWith(action, context, program.path),
    ]),
    [`an installed package of ${component.name}`]: digestOfValue(
      plan.allInstalled.map(({ id }) => stage.identityOf(id)),
    ),
  };
}

/** Where the `extra-libraries` of a component and of its libraries may be, going by `extra-lib-dirs`. */
export function foreignLibraryFiles(plan: Plan, suffixes: readonly string[]): string[] {
  const owners = [plan, ...plan.allLibraries];
  const names = owners.flatMap(({ component }) => component.info.extraLibraries);
  return owners
    .flatMap((owner) => owner.libDirs.map((directory) => owner.inPackage(directory)))
    .flatMap((directory) => names.flatMap((name) => suffixes.map((suffix) => join(directory, `lib${name}.${suffix}`))));
}
