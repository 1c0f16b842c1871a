/** Child processes that outlive a killed hbuild. */
import { appendFileSync, rmSync } from 'node:fs';
import { attempt } from './errors.js';
import { killGroup, watchGroups } from './process.js';
import { readIfPresent } from './whole-files.js';

/** Tells a process from a later one with the same id. Undefined without /proc, and with `ifAlive` for a zombie. */
export function birthOf(pid: number, { ifAlive = false } = {}): string | undefined {
  const stat = readIfPresent(`/proc/${pid}/stat`);
  const fields = stat?.slice(stat.lastIndexOf(')') + 2).split(' ');
  return ifAlive && fields?.[0] === 'Z' ? undefined : fields?.[19];
}

/**
 * A linker that outlives a killed hbuild could overwrite what the next build makes. So the holder of a build root's
 * lock lists its children in `file`, and first ends any that an earlier holder left. Call the result before unlocking.
 */
export function guardAgainstStrays(file: string): () => void {
  const boot = readIfPresent('/proc/sys/kernel/random/boot_id')?.trim();
  for (const line of readIfPresent(file)?.split('\n') ?? []) {
    const [itsBoot, pid, birth] = line.split(' ');
    if (itsBoot === boot && birth !== undefined && Number(pid) > 1 && birthOf(Number(pid)) === birth)
      killGroup(Number(pid));
  }
  rmSync(file, { force: true });
  // A full disk is reported by whichever step needs the room.
  watchGroups((pid) => attempt(() => appendFileSync(file, `${boot} ${pid} ${birthOf(pid)}\n`)));
  return () => {
    watchGroups(undefined);
    rmSync(file, { force: true });
  };
}
