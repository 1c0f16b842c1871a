/**
 * Each contender makes a claim file of its own and then looks for others; whoever finds none holds the lock. A claim's
 * name says who made it and is never used again, so anyone can remove a dead one without a race.
 */
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, readlinkSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { digestOfValue } from './digest.js';
import { attempt, BuildError, errorCode } from './errors.js';
import { namesIn, statOf } from './observations.js';
import { birthOf } from './strays.js';

export interface LockOptions {
  /** Called once for each holder that has to be waited for, with its process id and command. */
  onWait(holder: string): void;
  readonly signal?: AbortSignal;
}

/** lock.<pid>.<start of the process>.<machine>.<inode of the directory>.<nonce> */
const CLAIM = /^lock\.([1-9]\d*)\.(\d+|unknown)\.([0-9a-f]+)\.(\d+)\.[0-9a-f]+$/;
const POLL_MS = 30;
/** A holder whose process cannot be inspected, such as one in another container, shows life by touching its claim. */
const HEARTBEAT_MS = 1000;
const SILENCE_MS = 8000;

/** Waits until no other process holds the directory. Call the result to let go. */
export async function lockBuildRoot(directory: string, options: LockOptions): Promise<() => void> {
  const machine = machineId();
  let lastRival: string | undefined;
  let announced: string | undefined;
  for (;;) {
    options.signal?.throwIfAborted();
    const { release, rival } = tryToLock(directory, machine);
    if (release !== undefined) return release;
    // A rival that is seen only once may be another contender, about to withdraw.
    if (rival !== undefined && rival === lastRival && rival !== announced) {
      announced = rival;
      options.onWait(describe(directory, rival));
    }
    lastRival = rival;
    await sleep(POLL_MS * (0.5 + Math.random()));
  }
}

function tryToLock(directory: string, machine: string): { release?: () => void; rival?: string } {
  try {
    mkdirSync(directory, { recursive: true });
    const inode = String(statSync(directory, { bigint: true }).ino);
    const findRival = (own?: string): string | undefined =>
      namesIn(directory)?.find((name) => name !== own && holds(directory, name, machine, inode));
    const holder = findRival();
    if (holder !== undefined) return { rival: holder };
    const nonce = randomBytes(6).toString('hex');
    const own = ['lock', process.pid, birthOf(process.pid) ?? 'unknown', machine, inode, nonce].join('.');
    const release = claim(join(directory, own));
    const rival = findRival(own);
    if (rival === undefined) return { release };
    release();
    return { rival };
  } catch (error) {
    const code = errorCode(error) ?? 'unknown error';
    const hint = code === 'ENOSPC' ? 'the disk is full; free some space and build again' : undefined;
    throw new BuildError(`cannot lock the build root (${code})`, { at: { file: directory }, hint });
  }
}

function claim(path: string): () => void {
  writeFileSync(path, '', { flag: 'wx' });
  // A URL among the arguments may carry a password.
  const command = ['hbuild', ...process.argv.slice(2).map((arg) => arg.replace(/:\/\/.*@/s, '://'))].join(' ');
  attempt(() => writeFileSync(path, command, { flag: 'r+' }));
  const heartbeat = setInterval(() => attempt(() => utimesSync(path, new Date(), new Date())), HEARTBEAT_MS).unref();
  const release = (): void => {
    clearInterval(heartbeat);
    process.off('exit', release);
    attempt(() => rmSync(path));
  };
  process.on('exit', release);
  return release;
}

/** Whether the file is a living claim. A dead one is removed. */
function holds(directory: string, name: string, machine: string, inode: string): boolean {
  const [, pid, start, claimMachine, claimInode] = CLAIM.exec(name) ?? [];
  if (pid === undefined) return false;
  const path = join(directory, name);
  const beating = (): boolean => Math.abs(Date.now() - (statOf(path)?.mtimeMs ?? 0)) < SILENCE_MS;
  let alive: boolean;
  // A claim that was made in another directory came here in a copy or an archive.
  if (claimInode !== inode) alive = false;
  else if (claimMachine !== machine) alive = beating();
  else if (start === 'unknown') alive = isRunning(Number(pid)) && beating();
  else alive = birthOf(Number(pid), { ifAlive: true }) === start;
  if (!alive) attempt(() => rmSync(path));
  return alive;
}

function describe(directory: string, name: string): string {
  const command = attempt(() => readFileSync(join(directory, name), 'utf8'))?.replace(/\p{Cc}/gu, ' ');
  return `process ${CLAIM.exec(name)?.[1]}${command ? ` (${command.slice(0, 200)})` : ''}`;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

/** Equal for processes that agree on what a process id means. */
function machineId(): string {
  const boot = attempt(() => readFileSync('/proc/sys/kernel/random/boot_id', 'latin1')) ?? hostname();
  return digestOfValue([boot, attempt(() => readlinkSync('/proc/self/ns/pid'))]).slice(0, 12);
}
