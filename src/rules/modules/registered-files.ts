/** The files that a module's splices read, as far as they or the package say so. */
import { isAbsolute, relative } from 'node:path';
import type { Action } from '../../engine/index.js';
import { asRead } from '../../plan/as-read.js';
import type { Plan } from '../../plan/component.js';
import { extraSourceFiles } from '../../plan/extra-source-files.js';
import { followed } from '../../steps/files-read.js';
import { digestOfValue } from '../../system/digest.js';

export interface RegisteredFiles {
  /** Each under the name that the splice gave, so that a relative one is looked for in the checkout that asks. */
  readonly digests: readonly (readonly [name: string, digest: string | null])[];
  /** Where the package was, if a name is absolute. Elsewhere, the splice might come to another name. */
  readonly directory?: string;
}

export async function recordRegistered(action: Action, plan: Plan, names: readonly string[]): Promise<RegisteredFiles> {
  const unique = [...new Set(names)];
  const digests = await action.needed(unique.map((name) => followed(action, asRead(plan, name))));
  return {
    digests: unique.map((name, index) => [name, digests[index] ?? null]),
    directory: unique.some((name) => isAbsolute(name)) ? plan.pkg.directory : undefined,
  };
}

/** Why they are not as recorded, if so. The step comes to depend on those that it looks at. */
export async function changeInRegistered(
  action: Action,
  plan: Plan,
  { digests, directory = plan.pkg.directory }: RegisteredFiles,
): Promise<string | undefined> {
  if (directory !== plan.pkg.directory) return 'its splices read files by absolute paths, in another checkout';
  for (const [name, digest] of digests) {
    const path = followed(action, asRead(plan, name));
    const now = (await action.probe(path)) ?? null;
    if (now === digest) continue;
    return `${plan.context.places.shown(path)} ${now === null ? 'is gone' : digest === null ? 'appeared' : 'changed'}`;
  }
  return undefined;
}

/** A digest of what `extra-source-files` match. A splice that lists a directory has no way to register that. */
export function extraSourcesOf(action: Action, { pkg, context }: Plan): Promise<string> {
  return action.task(`extra-source-files of ${pkg.name}`, async (task) => {
    const paths = extraSourceFiles(context, pkg);
    const digests = await Promise.all(paths.map((path) => task.probe(path)));
    return digestOfValue([paths.map((path) => relative(pkg.directory, path)), digests]);
  });
}
