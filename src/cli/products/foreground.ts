/** Runs a program on hbuild's own standard streams and gives its status. `signal` ends it and all its children. */
import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import type { Runnable } from '../../rules/products/runnable.js';
import { attempt, BuildError, errorCode } from '../../system/errors.js';
import { namesIn } from '../../system/observations.js';
import { birthOf } from '../../system/strays.js';
import { readIfPresent } from '../../system/whole-files.js';

/** How long an interrupted program has to tidy up. */
const GRACE_MS = 1500;
const POLL_MS = 200;

export async function runInForeground(
  { path, env }: Runnable,
  args: readonly string[],
  cwd: string,
  signal: AbortSignal,
): Promise<number> {
  if (signal.aborted) return 130;
  // In a session of its own, which is the sure way to reach all children, a program has no /dev/tty and no Ctrl-Z.
  const sharesTerminal = isatty(0) && childrenOf(process.pid) !== undefined;
  const options = { cwd, env: { ...process.env, ...env, PWD: cwd }, detached: !sharesTerminal };
  const child = spawn(path, args, { ...options, stdio: 'inherit' });
  const ended = new Promise<number>((resolve, reject) => {
    child.on('error', (error) => reject(new BuildError(`cannot run ${path} (${errorCode(error) ?? error.message})`)));
    child.on('exit', (status, name) => resolve(status ?? 128 + (name === null ? 0 : constants.signals[name])));
  });
  const { pid } = child;
  if (pid === undefined) return ended;

  const family = sharesTerminal ? new Family(pid) : undefined;
  const send = (name: NodeJS.Signals): void => {
    // Any of them may have ended already.
    for (const each of family?.members() ?? [-pid]) attempt(() => process.kill(each, name));
  };
  const killAll = (): void => send('SIGKILL');
  const poll = family && setInterval(() => family.members(), POLL_MS);
  const finished = new AbortController();
  const aborted = new Promise((resolve) => signal.addEventListener('abort', resolve, { signal: finished.signal }));
  const waitUpTo = (ms: number): Promise<unknown> => Promise.race([ended, sleep(ms, undefined, { ref: false })]);
  process.on('exit', killAll);
  try {
    await Promise.race([ended, aborted]);
    // Ctrl-C reaches the program through the terminal too, and may end it before hbuild hears of it.
    if (sharesTerminal) await (signal.aborted ? waitUpTo(POLL_MS) : sleep(10));
    if (!signal.aborted) return await ended;
    send('SIGINT');
    await waitUpTo(GRACE_MS);
    killAll();
    await ended;
    return 130;
  } finally {
    finished.abort();
    clearInterval(poll);
    process.off('exit', killAll);
  }
}

/** Undefined where the system does not say. */
function childrenOf(pid: number): number[] | undefined {
  const lists = namesIn(`/proc/${pid}/task`)?.map((thread) => readIfPresent(`/proc/${pid}/task/${thread}/children`));
  return lists?.some((list) => list !== undefined) ? (lists.join(' ').match(/\d+/g) ?? []).map(Number) : undefined;
}

/** A process and its descendants, remembered by their start times so that orphans are still known. */
class Family {
  private readonly births = new Map<number, string | undefined>();

  constructor(pid: number) {
    this.births.set(pid, birthOf(pid));
  }

  members(): number[] {
    for (const [pid, birth] of this.births) {
      if (birth === undefined || birthOf(pid) !== birth) this.births.delete(pid);
      else for (const child of childrenOf(pid) ?? []) this.births.set(child, birthOf(child));
    }
    return [...this.births.keys()];
  }
}
