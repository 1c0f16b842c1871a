/** Builds a stage and lists the files of an install of it, less the package database's cache. */
import { basename, dirname, join, relative, resolve } from 'node:path';
import { expandFileGlob } from '../../cabal/index.js';
import type { InstalledUnit, Package } from '../../cabal/types.js';
import type { Way } from '../../config/index.js';
import type { Action } from '../../engine/index.js';
import { libraryWaysOf } from '../../plan/available-ways.js';
import type { Plan, Stage } from '../../plan/component.js';
import { buildLibrary, buildModules } from '../../plan/keys.js';
import { foreignLibraryNames, programPath, sharedSuffix } from '../../plan/library-and-program-paths.js';
import { suffixOf } from '../../plan/way-flags.js';
import { BuildError } from '../../system/errors.js';
import { statOf } from '../../system/observations.js';
import { describeUnit } from '../stages/package-database.js';
import { dataFilesOf } from '../tools/data-files.js';
import { buildComponent } from './component.js';
import { foreignLibraryFiles } from './runnable.js';
import type { Entry } from './tar-format.js';

export const DATABASE = 'lib/package.conf.d';

export function installImage(action: Action, stage: Stage): Promise<Entry[]> {
  return action.task(`install image of stage${stage.number}`, async (task) => {
    const plans = stage.plans.filter(({ component: { kind } }) => kind !== 'test' && kind !== 'bench');
    await Promise.all(plans.map((plan) => buildComponent(task, plan)));
    for (const { name } of stage.tree.packages.filter(({ setup }) => setup !== undefined))
      stage.context.note(
        `the install has what ${name}'s components list; the copy and install hooks of its set-up do not run`,
      );
    const libraries = plans.filter((plan) => plan.isLibrary);
    const waysOf = (library: Plan): Set<Way> =>
      new Set([
        ...libraryWaysOf(library),
        ...plans.flatMap((plan) => (!plan.isLibrary && plan.allLibraries.includes(library) ? plan.programWay : [])),
      ]);
    const outside = new Set(libraries.flatMap(({ allInstalled }) => allInstalled));
    const entries = await Promise.all([
      ...libraries.map((library) => libraryEntries(task, library, waysOf(library))),
      ...[...outside].map((unit) => outsideEntries(task, stage, unit)),
    ]);
    const all = [
      ...entries.flat(),
      ...plans.flatMap((plan) => [...programEntries(plan), ...bundledLibraries(plan)]),
      ...[...new Set(plans.map(({ pkg }) => pkg))].flatMap((pkg) => packageEntries(stage, pkg)),
    ];
    const escaping = all.find(({ path }) => /^(\.\.)?\//.test(path));
    if (escaping !== undefined) throw new BuildError(`${escaping.path} would be installed outside the prefix`);
    return [...new Map(all.map((entry) => [entry.path, entry])).values()];
  });
}

async function libraryEntries(action: Action, plan: Plan, ways: ReadonlySet<Way>): Promise<Entry[]> {
  const home = join('lib', plan.unitId);
  const built = [...ways].map(async (way) => {
    const [modules, library] = await Promise.all([buildModules(action, plan, way), buildLibrary(action, plan, way)]);
    const interfaces = modules.map(({ source }) => `${source.stem}.${suffixOf(way, 'hi')}`);
    return [
      ...interfaces.map((file) => ({ path: join(home, file), from: join(plan.directory, file) })),
      ...(library ? [{ path: join(way === 'dyn' ? 'lib' : home, basename(library.path)), from: library.path }] : []),
    ];
  });
  const files = (await Promise.all(built)).flat();
  const headers = plan.component.info.installIncludes.map((header) => ({
    path: join(home, 'include', header),
    from: findHeader(plan, header),
  }));
  const external = (paths: readonly string[]): string[] =>
    paths
      .map((path) => plan.inPackage(path))
      .filter((path) => !plan.context.places.contains(path) && plan.context.inputs.kind(path) === 'directory');
  const own = `\${pkgroot}/${plan.unitId}`;
  // ghc-pkg check wants the directories to exist, and a library of re-exports has no files.
  const directory = files.length + headers.length === 0 ? '${pkgroot}' : own;
  const text = describeUnit(plan, {
    interfaces: directory,
    archives: directory,
    sharedLibraries: '${pkgroot}',
    includeDirs: [...(headers.length > 0 ? [`${own}/include`] : []), ...external(plan.includeDirs)],
    libDirs: [...(bundledLibraries(plan).length > 0 ? ['${pkgroot}'] : []), ...external(plan.libDirs)],
  });
  return [...files, ...headers, { path: join(DATABASE, `${plan.unitId}.conf`), text }];
}

function findHeader(plan: Plan, header: string): string {
  const { pkg, stage, context } = plan;
  const directories = [plan.autogen, ...plan.includeDirs, '.', stage.context.places.configured(stage.number, pkg.name)];
  const found =
    plan.madeByRule(header) ??
    directories
      .map((directory) => resolve(pkg.directory, directory, header))
      .find((path) => context.inputs.kind(path) === 'file');
  if (found !== undefined) return found;
  throw new BuildError(`cannot find ${header}, which install-includes lists`, { at: plan.component.at });
}

/** A dependency that GHC does not know by itself is registered where it lies, so that the database is whole. */
async function outsideEntries(action: Action, stage: Stage, unit: InstalledUnit): Promise<Entry[]> {
  if (unit.database === stage.toolchain.globalDatabase) return [];
  const { inputs, places } = stage.context;
  stage.context.note(`the installed libraries need packages that stay in ${places.shown(dirname(unit.database))}`);
  const names = [`${unit.id}.conf`, ...inputs.list(unit.database).filter((name) => name.endsWith('.conf'))];
  for (const path of names.map((name) => join(unit.database, name)).filter((each) => statOf(each) !== undefined)) {
    const text = await action.readText(path);
    if (/^id:\s*(\S+)/m.exec(text)?.[1] !== unit.id) continue;
    const root = dirname(unit.database);
    const placed = text.replace(/\$\{pkgroot(url)?\}/g, (_, url?: string) => (url ? `file://${root}` : root));
    return [{ path: join(DATABASE, `${unit.id}.conf`), text: placed }];
  }
  return [];
}

function programEntries(plan: Plan): Entry[] {
  if (plan.isLibrary) return [];
  const from = programPath(plan);
  if (plan.component.kind === 'exe') return [{ path: relative(plan.stage.directory, from), from }];
  // As is usual, the name with the whole version is the file.
  const [file = '', ...links] = foreignLibraryNames(plan).sort((a, b) => b.length - a.length);
  return [{ path: join('lib', file), from }, ...links.map((name) => ({ path: join('lib', name), link: file }))];
}

/** C libraries that lie in the tree, which an install must outlive. */
function bundledLibraries(plan: Plan): Entry[] {
  const { places, inputs } = plan.context;
  return foreignLibraryFiles(plan, ['a', sharedSuffix(plan)])
    .filter((path) => places.contains(path))
    .flatMap((path) =>
      inputs
        .list(dirname(path))
        .filter((name) => name === basename(path) || name.startsWith(`${basename(path)}.`))
        .map((name) => ({ path: join('lib', name), from: join(dirname(path), name) })),
    );
}

function packageEntries(stage: Stage, pkg: Package): Entry[] {
  const { inputs } = stage.context;
  const base = resolve(pkg.directory, pkg.dataDir);
  const missing =
    pkg.dataFiles.find((glob) => expandFileGlob(inputs, base, glob, pkg.specVersion).length === 0) ??
    pkg.licenseFiles.find((file) => inputs.kind(resolve(pkg.directory, file)) !== 'file');
  if (missing !== undefined) throw new BuildError(`cannot find ${missing} to install`, { at: { file: pkg.file } });
  return [
    ...dataFilesOf(stage, pkg).map((file) => ({ path: join('share', pkg.name, file), from: resolve(base, file) })),
    ...pkg.licenseFiles.map((file) => ({
      path: join('share', 'doc', pkg.name, basename(file)),
      from: resolve(pkg.directory, file),
    })),
  ];
}
