import { BuildError } from './errors.js';

export interface Command {
  readonly program: string;
  readonly args: readonly string[];
  readonly cwd?: string;
  /** Added to hbuild's environment; `undefined` removes a variable. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  readonly input?: string;
  readonly signal?: AbortSignal;
}

export interface CommandResult {
  /** The exit status; 128 if a signal ended the program. */
  readonly status: number;
  readonly stdout: string;
  /** Standard output and standard error, interleaved. */
  readonly output: string;
}

const groups = new Set<number>();
let onGroup: ((pid: number) => void) | undefined;

/** Reports each process that is started from now on. */
export function watchGroups(listener: ((pid: number) => void) | undefined): void {
  onGroup = listener;
}

/** Ends a process that was started detached, and all that it started. */
export function killGroup(pid: number): void {
  groups.delete(pid);
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // It has ended already.
  }
}

/** Makes sure that a detached process does not outlive hbuild. Call the result once it has ended. */
export function adoptGroup(pid: number): () => void {
  groups.add(pid);
  onGroup?.(pid);
  return () => void groups.delete(pid);
}

process.on('exit', () => groups.forEach(killGroup));

/** Runs a program to its end. Throws only if it cannot be started or `signal` aborts it. */
export async function runCommand(command: Command): Promise<CommandResult> {
  const { execa } = await import('execa');
  command.signal?.throwIfAborted();
  const child = execa(command.program, command.args, {
    cwd: command.cwd,
    env: command.env,
    ...(command.input === undefined ? { stdin: 'ignore' as const } : { input: command.input }),
    all: true,
    detached: true,
    reject: false,
    stripFinalNewline: false,
  });
  const { pid } = child;
  const release = pid === undefined ? undefined : adoptGroup(pid);
  const abort = (): void => (pid === undefined ? undefined : killGroup(pid));
  command.signal?.addEventListener('abort', abort);
  const result = await child;
  command.signal?.removeEventListener('abort', abort);
  release?.();
  command.signal?.throwIfAborted();
  if (pid === undefined) throw new BuildError(`cannot run ${command.program} (${result.code ?? 'unknown error'})`);
  const ending = result.signal === undefined ? '' : `${command.program} was ended by ${result.signal}\n`;
  return { status: result.exitCode ?? 128, stdout: result.stdout, output: result.all + ending };
}
