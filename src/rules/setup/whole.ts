/** Has a set-up build its package with the real GHC. The rest of the tree then uses it like an installed package. */
import { join } from 'node:path';
import { keyOf } from '../../cabal/closure.js';
import { readDatabase, readUnit } from '../../cabal/installed.js';
import type { Component, Package } from '../../cabal/types.js';
import type { Way } from '../../config/index.js';
import type { Action } from '../../engine/index.js';
import { libraryWaysOf } from '../../plan/available-ways.js';
import type { Plan } from '../../plan/component.js';
import { argumentsFor, valuesOf } from '../../plan/ghc-arguments.js';
import { buildLibrary } from '../../plan/keys.js';
import { registerLibraries } from '../stages/package-database.js';
import { writeDatabase } from './configure-arguments.js';
import { directoryOf, runSetup, type Subject } from './run.js';

export async function buildWhole(action: Action, subject: Subject): Promise<void> {
  const { setup, plans, libraries } = subject;
  const { context, stage } = setup;
  const directory = directoryOf(subject, 'whole');
  const database = join(directory, 'installed.conf.d');
  const programWays = context.project.packageNames.map((name) => context.config.programStyle(stage.number, name).way);
  const ways = new Set<Way>([
    'v',
    stage.codeWay,
    ...programWays,
    ...plans.filter((plan) => plan.isLibrary).flatMap(libraryWaysOf),
  ]);
  const built = await Promise.all(
    libraries.flatMap((library) => [...ways].map((way) => buildLibrary(action, library, way))),
  );
  await registerLibraries(action, stage);
  const switched = (way: Way): string => (ways.has(way) ? 'enable' : 'disable');
  const main = plans.find((plan) => plan.isLibrary) ?? plans[0] ?? setup;
  const options = [
    ...valuesOf(setup.configured.ghcOptions),
    ...valuesOf(argumentsFor(main, main.target('ghc.hs', { way: 'v' }), [], [])),
  ];
  const args = [
    `--with-ghc=${stage.toolchain.ghc}`,
    `--prefix=${join(directory, 'prefix')}`,
    `--${switched('dyn')}-shared`,
    `--${switched('p')}-library-profiling`,
    '--disable-optimization',
    ...options.map((option) => `--ghc-option=${option}`),
  ];
  await runSetup(action, subject, {
    name: 'whole',
    kind: 'build',
    signature: [args, built],
    async perform({ configure, must, signal }) {
      await writeDatabase(setup, database, {}, signal);
      await must([...configure, `--package-db=${database}`, ...args]);
      await must(['build']);
      if (plans.some(({ component }) => component.kind !== 'test' && component.kind !== 'bench')) await must(['copy']);
      if (plans.some((plan) => plan.isLibrary)) await must(['register']);
      return null;
    },
  });
  adopt(subject, database, join(directory, 'dist', 'build'));
}

/**
 * The rebuild rule knows nothing of the modules of an installed package, and so must not meet the tree's beneath one.
 * The libraries beneath the package therefore count as installed too, except to each other.
 */
function adopt({ setup, plans, libraries }: Subject, database: string, build: string): void {
  const { context, stage, pkg } = setup;
  const units = [
    ...libraries.flatMap(({ unitId }) => readUnit(context.inputs, join(stage.database, `${unitId}.conf`)) ?? []),
    ...readDatabase(context.inputs, database),
  ];
  const ids = new Map(
    [...libraries, ...plans.filter((plan) => plan.isLibrary)].map((plan: Plan) => [keyOf(plan.component), plan.unitId]),
  );
  const above = (component: Component): Component => {
    const idOf = ({ package: name, target }: Component['dependencies'][number]): string | undefined =>
      target.kind === 'tree' ? ids.get(keyOf({ package: name, label: target.label })) : undefined;
    if (ids.has(keyOf(component)) || !component.dependencies.some(idOf)) return component;
    const dependencies = component.dependencies.map((each) => {
      const id = idOf(each);
      return id === undefined ? each : { ...each, target: { kind: 'installed' as const, id } };
    });
    return { ...component, dependencies };
  };
  const whole: Package = {
    ...pkg,
    builtWholeIn: build,
    components: plans.map(({ component }) => component).filter(({ kind }) => kind !== 'lib'),
  };
  const { packages, installed, databases } = stage.tree;
  stage.retree({
    ...stage.tree,
    packages: packages
      .map((each) => (each.name === pkg.name ? whole : each))
      .map((each) => ({ ...each, components: each.components.map(above) })),
    installed: new Map([...installed, ...units.map((unit) => [unit.id, unit] as const)]),
    databases: [...databases, database],
  });
}
