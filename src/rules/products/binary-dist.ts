import { join } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Stage } from '../../plan/component.js';
import { clearOutputs, runStep } from '../../steps/run-step.js';
import { writeGenerated } from '../../steps/write-file.js';
import { UserError } from '../../system/errors.js';
import { namesIn } from '../../system/observations.js';
import { buildTarball } from './archive-step.js';
import { DATABASE, installImage } from './image.js';
import { recacheCommand } from './install.js';
import type { Entry } from './tar-format.js';

export async function buildBinaryDist(action: Action, stage: Stage): Promise<void> {
  const { context, plans, toolchain } = stage;
  const image = await installImage(action, stage);
  const main = plans.find(({ component }) => component.kind === 'exe') ?? plans[0];
  if (main === undefined || image.length === 0) throw new UserError('the tree has no library or program to ship');
  const top = [main.pkg.name, main.pkg.version, toolchain.platform.arch, toolchain.platform.os].join('-');
  const output = join(context.places.buildRoot, 'bindist', `${top}.tar.gz`);
  const entries = [...image, ...(await databaseCache(action, stage, image))];
  await buildTarball(context, action, { kind: 'binary-dist', stage: stage.number }, output, top, entries);
}

/** The cache keeps `${pkgroot}` as it is, so one that is made here serves wherever the archive is unpacked. */
async function databaseCache(action: Action, stage: Stage, image: readonly Entry[]): Promise<Entry[]> {
  const { context } = stage;
  const staging = join(stage.directory, 'bindist');
  const database = join(staging, DATABASE);
  const written = await Promise.all(
    image.flatMap((entry) =>
      'text' in entry ? writeGenerated(context, action, join(staging, entry.path), entry.text) : [],
    ),
  );
  const inputs = written.map(({ path }) => path).sort();
  if (inputs.length === 0) return [];
  const cache = join(database, 'package.cache');
  const present = (namesIn(database) ?? []).map((name) => join(database, name));
  clearOutputs(present.filter((path) => path.endsWith('.conf') && !inputs.includes(path)));
  await runStep(context, action, {
    label: { id: 'register bindist', kind: 'register', stage: stage.number, file: context.places.fromRoot(database) },
    command: recacheCommand(stage.toolchain.ghcPkg, database),
    identity: stage.toolchain.identity,
    inputs,
    outputs: [cache],
  });
  return [{ path: join(DATABASE, 'package.cache'), from: cache }];
}
