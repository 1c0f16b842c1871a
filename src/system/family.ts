import { attempt } from './errors.js';
import { namesIn } from './observations.js';
import { birthOf } from './strays.js';
import { readIfPresent } from './whole-files.js';

const POLL_MS = 200;

/** Undefined where the system does not say. */
export function childrenOf(pid: number): number[] | undefined {
  const lists = namesIn(`/proc/${pid}/task`)?.map((thread) => readIfPresent(`/proc/${pid}/task/${thread}/children`));
  return lists?.some((list) => list !== undefined) ? (lists.join(' ').match(/\d+/g) ?? []).map(Number) : undefined;
}

/**
 * A process in hbuild's own group, and its descendants. They are remembered by their start times, so that orphans are
 * still known. Until `release`, none outlives hbuild.
 */
export class Family {
  private readonly births = new Map<number, string | undefined>();
  private readonly poll = setInterval(() => this.members(), POLL_MS);
  private readonly kill = (): void => this.send('SIGKILL');

  constructor(pid: number) {
    this.births.set(pid, birthOf(pid));
    process.on('exit', this.kill);
  }

  send(signal: NodeJS.Signals): void {
    // Any of them may have ended already.
    for (const pid of this.members()) attempt(() => process.kill(pid, signal));
  }

  release(): void {
    clearInterval(this.poll);
    process.off('exit', this.kill);
  }

  private members(): number[] {
    for (const [pid, birth] of this.births) {
      if (birthOf(pid) !== birth) this.births.delete(pid);
      else for (const child of childrenOf(pid) ?? []) this.births.set(child, birthOf(child));
    }
    return [...this.births.keys()];
  }
}
