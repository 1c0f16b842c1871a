/** Lists the instances of installed packages, for instance scopes. */
import { join } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Catalogue } from '../../haskell/facts.js';
import { InstalledInstances } from '../../haskell/installed.js';
import { Scopes } from '../../haskell/scope.js';
import type { Stage } from '../../plan/component.js';
import { runStep } from '../../steps/run-step.js';
import { digestOfValue } from '../../system/digest.js';
import { readIfPresent, writeAtomically } from '../../system/whole-files.js';

/** A stage's instance scopes. It reads the instances of installed packages only when a list needs them. */
export function scopesOf(action: Action, stage: Stage): Promise<Scopes> {
  return action.task(`scopes of stage${stage.number}`, (task) => {
    const source = {
      closureOf: (unit: string) => stage.closureOf(unit),
      catalogueOf: (unit: string) => catalogueOf(task, stage, unit),
    };
    return Promise.resolve(new Scopes(stage.graph, new InstalledInstances(stage.graph.universe, source)));
  });
}

async function catalogueOf(action: Action, stage: Stage, id: string): Promise<Catalogue> {
  const { context, driver, tree } = stage;
  const unit = tree.installed.get(id);
  const own = [...(unit?.modules.values() ?? [])].filter((origin) => origin.unit === id).map(({ module }) => module);
  const modules = [...new Set([...own, ...(unit?.hiddenModules ?? [])])];
  if (modules.length === 0) return {};
  const output = join(stage.directory, 'instances', `${id}.json`);
  const databases = tree.databases.flatMap((database) => ['-package-db', database]);
  const args = ['-hide-all-packages', '-clear-package-db', '-global-package-db', ...databases, '-package-id', id];
  const cwd = context.places.root;
  await runStep(context, action, {
    label: {
      id: `list the instances of ${id} stage${stage.number}`,
      kind: 'instances',
      stage: stage.number,
      package: unit?.name,
    },
    command: { program: stage.toolchain.ghc, args: ['-package-id', id], cwd },
    identity: [stage.compilerIdentity, stage.identityOf(id)],
    inputs: [],
    outputs: [output],
    async execute(step, onStart) {
      const invocation = {
        directory: cwd,
        args,
        extra: [],
        env: {},
        owner: '',
        packages: digestOfValue(stage.identityOf(id)),
      };
      writeAtomically(output, JSON.stringify(await driver.catalogue(step, invocation, id, modules, onStart)));
      return { succeeded: true, output: '' };
    },
  });
  return JSON.parse(readIfPresent(output) ?? '') as Catalogue;
}
