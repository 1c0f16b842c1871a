import type { Action } from '../engine/index.js';
import type { Artefact } from '../plan/artefacts.js';
import type { Context } from '../plan/build-context.js';
import { digestOf } from '../system/digest.js';
import { writeAtomically } from '../system/whole-files.js';

/** Keeps a file at a content that hbuild works out itself. A dry run leaves it as it is. */
export async function writeGenerated(
  context: Context,
  action: Action,
  path: string,
  content: string,
): Promise<Artefact> {
  const digest = digestOf(content);
  const found = context.options.dryRun ? await action.peek(path) : digest;
  if (found === digest) await keepFile(context, action, path, content);
  else if (found !== undefined) {
    const file = context.places.fromRoot(path);
    context.emit({ event: 'out-of-date', id: `write ${file}`, kind: 'write', file, reason: 'its content changed' });
  }
  return { path, digest };
}

export function keepFile(context: Context, action: Action, path: string, content: string): Promise<void> {
  const digest = digestOf(content);
  return action.step({
    key: `write ${context.places.portable(path)}`,
    signature: digest,
    async run(own) {
      if ((await own.peek(path)) !== digest) writeAtomically(path, content);
      await own.produces([path]);
    },
  });
}
