/** Runs a program on hbuild's own standard streams and gives its status. `signal` ends it and all its children. */
import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import type { Runnable } from '../../rules/products/runnable.js';
import { attempt, BuildError, errorCode } from '../../system/errors.js';
import { childrenOf, Family } from '../../system/family.js';
import { Interruption, programEnvironment } from '../../system/for-programs.js';

/** How long a program has to tidy up when a watch stops it. */
const GRACE_MS = 1500;
const ECHO_MS = 200;

export async function runInForeground(
  { path, env }: Pick<Runnable, 'path' | 'env'>,
  args: readonly string[],
  cwd: string,
  signal: AbortSignal,
): Promise<number> {
  if (signal.aborted) return 130;
  // In a session of its own, which is the sure way to reach all children, a program has no /dev/tty and no Ctrl-Z.
  const sharesTerminal = isatty(0) && childrenOf(process.pid) !== undefined;
  const options = { cwd, env: { ...programEnvironment(), ...env, PWD: cwd }, detached: !sharesTerminal };
  const child = spawn(path, args, { ...options, stdio: 'inherit' });
  const ended = new Promise<number>((resolve, reject) => {
    child.on('error', (error) => reject(new BuildError(`cannot run ${path} (${errorCode(error) ?? error.message})`)));
    child.on('exit', (status, name) => resolve(status ?? 128 + (name === null ? 0 : constants.signals[name])));
  });
  const { pid } = child;
  if (pid === undefined) return ended;

  const family = sharesTerminal ? new Family(pid) : undefined;
  const send = (name: NodeJS.Signals): void =>
    family ? family.send(name) : void attempt(() => process.kill(-pid, name));
  const killAll = (): void => send('SIGKILL');
  const finished = new AbortController();
  const aborted = new Promise((resolve) => signal.addEventListener('abort', resolve, { signal: finished.signal }));
  const waitUpTo = (ms: number): Promise<unknown> => Promise.race([ended, sleep(ms, undefined, { ref: false })]);
  process.on('exit', killAll);
  try {
    await Promise.race([ended, aborted]);
    // Ctrl-C reaches the program through the terminal too, and may end it before hbuild hears of it.
    if (sharesTerminal && !signal.aborted) await sleep(10);
    if (!signal.aborted) return await ended;
    const name = signal.reason instanceof Interruption ? signal.reason.signal : undefined;
    // A second SIGINT would end a Haskell program in the midst of tidying up.
    if (sharesTerminal && name === 'SIGINT') await waitUpTo(GRACE_MS);
    else if (sharesTerminal && name === undefined) await waitUpTo(ECHO_MS);
    send(name ?? 'SIGINT');
    // A second signal makes hbuild leave, which kills them all.
    await (name === undefined ? waitUpTo(GRACE_MS) : ended);
    killAll();
    const status = await ended;
    return name === undefined ? 130 : status;
  } finally {
    finished.abort();
    family?.release();
    process.off('exit', killAll);
  }
}
