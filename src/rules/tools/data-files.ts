import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expandFileGlob } from '../../cabal/index.js';
import type { Package } from '../../cabal/types.js';
import type { Action } from '../../engine/index.js';
import { OutOfDate } from '../../plan/build-context.js';
import type { Plan, Stage } from '../../plan/component.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { digestOfValue } from '../../system/digest.js';

/** A package's data files, relative to its `data-dir`. */
export function dataFilesOf({ context }: Stage, pkg: Package): string[] {
  const base = resolve(pkg.directory, pkg.dataDir);
  const files = pkg.dataFiles.flatMap((glob) => expandFileGlob(context.inputs, base, glob, pkg.specVersion));
  // As in cabal, a missing one stops an install, not a build.
  const isUsable = (file: string): boolean =>
    context.inputs.kind(resolve(base, file)) === 'file' &&
    (pkg.isOutside === true || !isWithin(context.places.buildRoot, resolve(base, file)));
  return [...new Set(files)].filter(isUsable);
}

/** Where a package's `Paths_` module looks for them. */
function dataDirectory(stage: Stage, pkg: Package): string {
  return join(stage.directory, 'share', pkg.name);
}

function copyDataFiles(action: Action, stage: Stage, pkg: Package): Promise<string> {
  return action.task(`data files of stage${stage.number}:${pkg.name}`, (task) => {
    const directory = dataDirectory(stage, pkg);
    const files = dataFilesOf(stage, pkg).filter((file) => isWithin(stage.directory, join(directory, file)));
    return task.step({
      key: `copy data files of stage${stage.number}:${pkg.name}`,
      signature: [pkg.dataDir, files],
      async run(own) {
        const digests = await own.need(files.map((file) => resolve(pkg.directory, pkg.dataDir, file)));
        if (stage.context.options.dryRun && files.length > 0) throw new OutOfDate();
        rmSync(directory, { recursive: true, force: true });
        for (const file of files) {
          mkdirSync(dirname(join(directory, file)), { recursive: true });
          copyFileSync(resolve(pkg.directory, pkg.dataDir, file), join(directory, file));
        }
        await own.produces(files.map((file) => join(directory, file)));
        return digestOfValue([files, digests]);
      },
    });
  });
}

/** Puts in place the data files that a component's code may read, and gives a digest of them. */
export async function copyDataFilesFor(action: Action, plan: Plan): Promise<string> {
  const packages = new Set([plan, ...plan.allLibraries].map(({ pkg }) => pkg));
  return digestOfValue(await Promise.all([...packages].map((pkg) => copyDataFiles(action, plan.stage, pkg))));
}
