/** What a set-up is told of the tree: the arguments of `Setup configure`, and a package database. */
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Builder } from '../../config/index.js';
import { companion } from '../../ghc/toolchain.js';
import { Plan } from '../../plan/component.js';
import { argumentsFor, valuesOf } from '../../plan/ghc-arguments.js';
import { BuildError } from '../../system/errors.js';
import { runCommand } from '../../system/process.js';
import { describeUnit, inPlace } from '../stages/package-database.js';

const GENERATORS: readonly (readonly [string, Builder?])[] = [
  ['alex', 'alex.run'],
  ['happy', 'happy.run'],
  ['hsc2hs', 'hsc2hs.run'],
  ['c2hs'],
];

export function unitIdsOf(plan: Plan): string[] {
  return plan.component.dependencies
    .map((each) => plan.dependencyOf(each))
    .map((found) => (found instanceof Plan ? found.unitId : found.id));
}

/** Takes the plan of the set-up, and those of the components to configure. */
export function configureArguments(setup: Plan, plans: readonly Plan[], database: string): string[] {
  const { context, stage, pkg, configured } = setup;
  const { ghc, ghcPkg, version } = stage.toolchain;
  const each = (flag: string, values: readonly string[] = []): string[] => values.map((value) => `--${flag}=${value}`);
  const fromRoot = (paths: readonly string[]): string[] => paths.map((path) => resolve(context.places.root, path));
  const dependencies = plans.flatMap((plan) =>
    plan.component.dependencies.flatMap((dependency) => {
      const found = plan.dependencyOf(dependency);
      if (found instanceof Plan && found.pkg.name === pkg.name) return [];
      const [id, library = dependency.package] =
        found instanceof Plan ? [found.unitId, found.component.name] : [found.id, found.sublibrary];
      return `${dependency.package}${library === dependency.package ? '' : `:${library}`}=${id}`;
    }),
  );
  const has = (kind: string): string => (plans.some(({ component }) => component.kind === kind) ? 'enable' : 'disable');
  return [
    '--ghc',
    `--with-ghc-pkg=${ghcPkg}`,
    ...each('with-hsc2hs', [companion(ghc, 'hsc2hs', version, context.inputs) ?? []].flat()),
    `--ipid=${pkg.name}-inplace`,
    `--prefix=${stage.directory}`,
    `--datasubdir=${pkg.name}`,
    ...each('package-db', ['clear', 'global', ...stage.tree.databases, database]),
    '--exact-configuration',
    ...each('dependency', [...new Set(dependencies)]),
    ...each(
      'flags',
      Object.entries(pkg.flags).map(([name, on]) => (on ? '' : '-') + name),
    ),
    `--${has('test')}-tests`,
    `--${has('bench')}-benchmarks`,
    '--disable-library-for-ghci',
    ...each('extra-include-dirs', [...pkg.projectInfo.includeDirs, ...fromRoot(configured.includeDirs)]),
    ...each('extra-lib-dirs', [...pkg.projectInfo.extraLibDirs, ...fromRoot(configured.libDirs)]),
    ...each('configure-option', [...pkg.configureOptions, ...configured.configureOptions]),
    ...each('ghc-option', pkg.projectInfo.ghcOptions),
    ...each('hsc2hs-option', pkg.projectInfo.hsc2hsOptions),
    ...GENERATORS.flatMap(([program, builder]) =>
      each(`${program}-option`, [
        ...(pkg.generatorOptions[program] ?? []),
        ...(builder === undefined ? [] : valuesOf(argumentsFor(setup, setup.target(builder), [], []))),
      ]),
    ),
  ];
}

/** Entries that hold in any database, by unit. */
export function entriesOf(libraries: readonly Plan[]): Record<string, string> {
  const entry = (plan: Plan): string =>
    describeUnit(plan, inPlace(plan)).replaceAll(
      '${pkgroot}',
      JSON.stringify(dirname(plan.stage.database)).slice(1, -1),
    );
  return Object.fromEntries(libraries.map((plan) => [plan.unitId, entry(plan)]));
}

export async function writeDatabase(
  { stage }: Plan,
  database: string,
  entries: Readonly<Record<string, string>>,
  signal: AbortSignal,
): Promise<void> {
  rmSync(database, { recursive: true, force: true });
  mkdirSync(database, { recursive: true });
  for (const [id, text] of Object.entries(entries)) writeFileSync(join(database, `${id}.conf`), text);
  const args = ['recache', '--no-user-package-db', '--package-db', database];
  const { status, output } = await runCommand({
    program: stage.toolchain.ghcPkg,
    args,
    env: { GHC_PACKAGE_PATH: undefined },
    signal,
  });
  if (status !== 0) throw new BuildError(`ghc-pkg cannot write ${database}`, { facts: output.trim().split('\n') });
}
