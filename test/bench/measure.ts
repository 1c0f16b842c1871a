import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { readIfPresent } from '../../src/system/whole-files.js';

export interface Sample {
  readonly seconds: number;
  /** Peak resident megabytes: of all processes together, of the one that was started, and of its largest descendant. */
  readonly memory: { readonly total: number; readonly own: number; readonly child: number };
}

export interface Launch {
  readonly command: readonly [string, ...string[]];
  readonly cwd: string;
  readonly env?: Readonly<Record<string, string>>;
}

export function environment(more: Launch['env']): NodeJS.ProcessEnv {
  // NODE_EXTRA_CA_CERTS adds tens of milliseconds to every start of Node.
  return { ...process.env, NODE_EXTRA_CA_CERTS: undefined, HBUILD_REMOTE_CACHE: undefined, LC_ALL: 'C.UTF-8', ...more };
}

function family(pid: number): number[] {
  try {
    const lists = readdirSync(`/proc/${pid}/task`).map(
      (task) => readIfPresent(`/proc/${pid}/task/${task}/children`) ?? '',
    );
    return [pid, ...lists.join(' ').split(' ').filter(Boolean).map(Number).flatMap(family)];
  } catch {
    return [];
  }
}

function megabytes(pid: number, field: string): number {
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readIfPresent(`/proc/${pid}/status`) ?? '')?.[1] ?? 0) / 1024;
}

/** Times a command that must succeed. Memory is read from /proc every `pollMs`. */
export async function measure({ command: [program, ...args], cwd, env }: Launch, pollMs = 250): Promise<Sample> {
  const start = performance.now();
  const child = spawn(program, args, {
    cwd,
    env: environment(env),
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: 3_600_000,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk: Buffer) => (output = (output + chunk.toString()).slice(-4000)));
  const memory = { total: 0, own: 0, child: 0 };
  const poll = setInterval(() => {
    const pids = family(child.pid ?? 0);
    const [own = 0, ...others] = pids.map((pid) => megabytes(pid, 'VmHWM'));
    memory.total = Math.max(
      memory.total,
      pids.reduce((sum, pid) => sum + megabytes(pid, 'VmRSS'), 0),
    );
    memory.own = Math.max(memory.own, own);
    memory.child = Math.max(memory.child, ...others);
  }, pollMs);
  try {
    const [status] = (await once(child, 'close')) as [number | null];
    if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${output}`);
    return { seconds: (performance.now() - start) / 1000, memory };
  } finally {
    clearInterval(poll);
  }
}

export function median(values: readonly number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? NaN) + (sorted[sorted.length >> 1] ?? NaN)) / 2;
}
