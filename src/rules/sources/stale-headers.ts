/** Headers that an earlier build made, and that C could still find on its search path. */
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Plan } from '../../plan/component.js';
import { locateMain, locateModule } from '../../plan/source-files.js';
import { statOf } from '../../system/observations.js';

/** Removes those whose module or generator is gone. */
export function removeStaleHeaders(plan: Plan): void {
  if (plan.context.options.dryRun || statOf(plan.directory) === undefined) return;
  for (const path of readdirSync(plan.directory, { recursive: true, encoding: 'utf8' })) {
    const [, stem, suffix] = /^(?:autogen\/)?(\p{Lu}.*)(_stub|_hsc|\.chs)\.h$/u.exec(path) ?? [];
    if (stem === undefined) continue;
    const name = stem.replaceAll('/', '.');
    const main = locateMain(plan);
    const isMain = main !== undefined && [main.stem, 'Main'].includes(stem);
    const kind = (locateModule(plan, name) ?? (isMain ? main : undefined))?.kind;
    const isMade = suffix === '_stub' ? kind !== undefined : kind === suffix?.slice(1);
    if (!isMade) rmSync(join(plan.directory, path), { force: true });
  }
}
