import { setFlagsFromString } from 'node:v8';
import { NO_PROGRESS } from '../engine/progress.js';
import { invocationOf } from '../session/check-seal.js';
import { terminalFor } from '../session/output.js';
import { runAfter, type Request } from '../session/request.js';
import { Session, type Outcome } from '../session/session.js';
import { watch } from '../session/watch/loop.js';
import { seal } from '../session/write-seal.js';
import { ExplainedError, UserError } from '../system/errors.js';
import { Inputs } from '../system/inputs.js';
import { help, version } from './help.js';
import { failOnLostOutput } from './lost-output.js';
import { checkAlone, checkUsage } from './refusals.js';
import { COMMANDS, goalsOf } from './vocabulary.js';
import { parseCommandLine, type CommandLine, type Flags } from './words/flags.js';

/** Runs hbuild and gives its exit status. */
export async function main(args: readonly string[]): Promise<number> {
  const interruption = new AbortController();
  // A second signal does not wait for steps to wind down; leaving kills them.
  const interrupt = (): void => (interruption.signal.aborted ? process.exit(130) : interruption.abort());
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(name, interrupt);
  failOnLostOutput();
  let flags: Flags = {};
  try {
    const invocation = invocationOf(args, process.cwd());
    const line = parseCommandLine(args);
    flags = line.flags;
    return await run(line, invocation, interruption.signal);
  } catch (error) {
    if (interruption.signal.aborted) return 130;
    const terminal = terminalFor(process.cwd(), flags, () => NO_PROGRESS);
    terminal.error(error);
    terminal.close();
    return error instanceof ExplainedError ? error.exitStatus : 1;
  }
}

async function run(line: CommandLine, invocation: string, signal: AbortSignal): Promise<number> {
  const { flags, words } = line;
  if (flags.help || flags.version) {
    if (!flags.help) checkAlone(line);
    console.log(flags.help ? help() : version());
    return 0;
  }
  if (flags.directory !== undefined) enter(flags.directory);
  const [first = '', ...operands] = words;
  const command = Object.hasOwn(COMMANDS, first) ? COMMANDS[first] : undefined;
  checkUsage(line, command && first);
  if (command === undefined) return build(line, invocation, signal);
  const next = await command.run(line, operands, signal);
  return typeof next === 'number' ? next : build({ ...line, words: next }, undefined, signal);
}

function enter(directory: string): void {
  try {
    process.chdir(directory);
  } catch {
    throw new UserError(`cannot enter the directory ${directory}`);
  }
}

async function build(line: CommandLine, invocation: string | undefined, signal: AbortSignal): Promise<number> {
  // On a large machine, V8 lets the heap grow to four times the live data before it collects.
  setFlagsFromString('--heap-growing-percent=50');
  const request: Request = { ...line, goals: (context) => goalsOf(context, line) };
  if (line.flags.watch) return watch(request, signal);
  const session = new Session(request);
  let outcome: Outcome;
  try {
    const inputs = new Inputs();
    outcome = await session.build(signal, { inputs });
    if (invocation !== undefined && inputs.isRepeatable) seal(session, line.flags, outcome, invocation);
  } finally {
    session.close();
  }
  return outcome.status !== 0 || line.flags['dry-run'] ? outcome.status : runAfter(outcome.goals, signal);
}
