/** Hands a tool its objects in a file, where there are too many for a command line. */
import { basename, join, relative } from 'node:path';
import { compareVersions } from '../../cabal/version.js';
import type { Plan } from '../../plan/component.js';
import { responseText } from '../../system/text.js';
import { writeAtomically } from '../../system/whole-files.js';

/** Half of the least that a system allows for arguments and environment together. */
const MOST_BYTES = 64 * 1024;

export interface ObjectList {
  readonly args: readonly string[];
  /** Must be called before the tool runs. */
  readonly write: () => void;
}

function listOf(
  objects: readonly string[],
  spill: () => [word: string, file: string, text: string] | undefined,
): ObjectList {
  const [word, file, text] = (Buffer.byteLength(objects.join(' ')) > MOST_BYTES && spill()) || [];
  if (word === undefined) return { args: objects, write: () => undefined };
  return { args: [word], write: () => writeAtomically(file ?? '', text ?? '') };
}

/** A GHC before 9.4 reads no response file, but passes on a linker script that is named like an object. */
export function objectsForGhc(plan: Plan, output: string, objects: readonly string[]): ObjectList {
  return listOf(objects, () => {
    const { version, platform } = plan.stage.toolchain;
    const near = objects.map((path) => relative(plan.pkg.directory, path));
    const file = join(plan.directory, `${basename(output)}.objects`);
    if (compareVersions(version, '9.4') >= 0) return [`@${file}`, file, responseText(near)];
    const script = `INPUT(\n${objects.map((path) => `"${path}"\n`).join('')})\n`;
    return platform.os === 'osx' || objects.some((path) => path.includes('"'))
      ? undefined
      : [`${file}.o`, `${file}.o`, script];
  });
}

/** For an `ar` that runs in the component's directory. */
export function objectsForAr(plan: Plan, output: string, objects: readonly string[]): ObjectList {
  const near = objects.map((path) => relative(plan.directory, path));
  const name = `${basename(output)}.objects`;
  const readsFiles = plan.stage.toolchain.info['ar supports at file'] === 'YES';
  return listOf(near, () => (readsFiles ? [`@${name}`, join(plan.directory, name), responseText(near)] : undefined));
}
