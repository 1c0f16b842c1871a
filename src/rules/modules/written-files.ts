import { lstatSync } from 'node:fs';
import { KERNEL_TICK_MS } from '../../engine/files.js';
import type { CompileFacts } from '../../haskell/facts.js';
import { packageFiles } from '../../plan/package-files.js';
import { namesIn } from '../../system/observations.js';
import type { Job } from './job.js';

/**
 * Whether the code that a compile ran may have written a file, which restoring the module would not do. The worker
 * counts what splices write themselves. A plugin, or a program that a splice starts, shows only in the package's files.
 */
export function mayHaveWritten({ plan }: Job, facts: CompileFacts, heardAll: boolean, sinceMs: number): boolean {
  const { context, pkg } = plan;
  if (facts.wrote) return true;
  if (!facts.ranCode || context.cache === undefined || (heardAll && !facts.acted)) return false;
  return packageFiles(context, pkg, (path) => namesIn(path) ?? []).some(
    (path) => (lstatSync(path, { throwIfNoEntry: false })?.ctimeMs ?? Infinity) >= sinceMs - KERNEL_TICK_MS,
  );
}
