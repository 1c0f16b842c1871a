/** Runs one test suite, and keeps all that it prints. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { BuildError, errorCode } from '../../system/errors.js';
import { Excerpt } from '../../system/excerpt.js';
import { Family } from '../../system/family.js';
import { programEnvironment } from '../../system/for-programs.js';
import type { Command } from '../../system/process.js';

export interface SuiteRun extends Command {
  readonly log: string;
  readonly seconds?: number;
  readonly onText?: (text: string) => void;
}

const SHOWN_AT_EACH_END = 2 ** 20;
/** After SIGINT, on which a Haskell program writes out its buffers. */
const GRACE_MS = 1500;
const QUIET_MS = 30;
const MOST_QUIET_WAITS = 30;

/** `output` is as much of the log as is worth showing, and ends with why the suite was cut off, if it was. */
export async function runSuite(run: SuiteRun): Promise<{ passed: boolean; output: string }> {
  const { program, args, cwd, env, signal, log, seconds, onText } = run;
  signal?.throwIfAborted();
  const file = new Log(log);
  // As under cabal, it stays in the caller's session, and so may make a process group of its own.
  const child = spawn(program, args, {
    cwd,
    env: { ...programEnvironment(), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  if (child.pid === undefined) {
    file.close();
    throw new BuildError(`cannot run ${program} (${errorCode((await once(child, 'error'))[0]) ?? 'unknown error'})`);
  }
  const family = new Family(child.pid);
  const excerpt = new Excerpt(SHOWN_AT_EACH_END);
  const timers: NodeJS.Timeout[] = [];
  let [chunks, cutOff] = [0, ''];
  const stop = (why: string): void => {
    if (cutOff !== '') return;
    cutOff = why;
    family.send('SIGINT');
    timers.push(setTimeout(() => family.send('SIGKILL'), GRACE_MS));
  };
  const add = (text: string): void => {
    excerpt.add(text);
    onText?.(text);
  };
  for (const stream of [child.stdout, child.stderr]) {
    const decoder = new StringDecoder();
    stream.on('end', () => add(decoder.end()));
    stream.on('data', (bytes: Buffer) => {
      chunks++;
      if (!file.write(bytes)) stop('lost its log');
      add(decoder.write(bytes));
    });
  }
  const interrupt = (): void => stop('was interrupted');
  signal?.addEventListener('abort', interrupt);
  if (seconds !== undefined) timers.push(setTimeout(() => stop(`timed out after ${seconds} s`), seconds * 1000));
  const closed = once(child, 'close').then(() => true);
  const [status, name] = (await once(child, 'exit')) as [number | null, string | null];
  signal?.removeEventListener('abort', interrupt);
  timers.forEach(clearTimeout);
  if (cutOff !== '') family.send('SIGKILL');
  family.release();
  // A child that it left may hold the pipes open. What the suite itself wrote is in them by now.
  for (let [before, waits] = [-1, 0]; before !== chunks && waits < MOST_QUIET_WAITS; waits++) {
    before = chunks;
    if (await Promise.race([closed, sleep(QUIET_MS).then(() => nextTurn(false))])) break;
  }
  child.stdout.destroy();
  child.stderr.destroy();
  file.close();
  const passed = status === 0 && cutOff === '';
  const ending =
    cutOff || (name && `was ended by ${name}`) || (chunks === 0 && `printed nothing; its status was ${status}`);
  if (!passed && ending) add(`${chunks === 0 ? '' : '\n'}the suite ${ending}\n`);
  return { passed, output: excerpt.text(log) };
}

class Log {
  private descriptor: number | undefined;
  private failure: BuildError | undefined;

  constructor(private readonly path: string) {
    this.attempt(() => {
      mkdirSync(dirname(path), { recursive: true });
      this.descriptor = openSync(path, 'w');
    });
    if (this.failure !== undefined) throw this.failure;
  }

  write(bytes: Buffer): boolean {
    return this.attempt(() => writeFileSync(this.descriptor as number, bytes));
  }

  /** Throws if anything was lost. */
  close(): void {
    this.attempt(() => closeSync(this.descriptor as number));
    if (this.failure !== undefined) throw this.failure;
  }

  private attempt(work: () => void): boolean {
    try {
      work();
    } catch (error) {
      const headline = `cannot keep the suite's output (${errorCode(error) ?? 'unknown error'})`;
      this.failure ??= new BuildError(headline, { at: { file: this.path } });
    }
    return this.failure === undefined;
  }
}
