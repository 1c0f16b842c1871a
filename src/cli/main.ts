import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { ExplainedError, UserError } from '../system/errors.js';
import { Inputs } from '../system/inputs.js';
import { observe } from '../system/observations.js';
import { writeAtomically } from '../system/write.js';
import { COMMANDS } from './commands.js';
import { parseCommandLine, type CommandLine, type Flags } from './flags.js';
import { runAfter } from './goal.js';
import { help, version } from './help.js';
import { failOnLostOutput } from './lost-output.js';
import { terminalFor } from './output.js';
import { Session, type Outcome } from './session.js';
import { invocationOf, sealFile, type Seal } from './unchanged.js';
import { checkAlone, checkUsage } from './usage.js';
import { watch } from './watch/index.js';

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
    const terminal = terminalFor(process.cwd(), flags, () => ({ done: 0, total: 0, secondsLeft: undefined }));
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
  if (line.flags.watch) return watch(line, signal);
  const session = new Session(line);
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

/** Flags that only describe a build or its looks. Any other asks for more than a build, which a seal cannot give. */
const SEALABLE: ReadonlySet<string> = new Set<keyof Flags>([
  ...(['flavour', 'jobs', 'build-root', 'directory', 'keep-going', 'with-compiler', 'package-db', 'driver'] as const),
  ...(['offline', 'freeze1', 'freeze2', 'docs', 'explain', 'progress-info', 'verbose', 'quiet', 'color'] as const),
  ...(['no-color', 'no-cache', 'cache-dir', 'cache-size', 'remote-cache', 'remote-cache-read-only'] as const),
]);

/** Lets the same command return at once while nothing changes. */
function seal(
  { places, output }: Session,
  flags: Flags,
  { isSettled, observations }: Outcome,
  invocation: string,
): void {
  // A URL can hold a password, which must not be written down.
  const hasSecret = flags['remote-cache']?.includes('@');
  // The user's rules are a program, which may take a signature from anywhere.
  const hasRules = observe('kind', join(places.root, 'hbuild.rules.mjs')) !== null;
  if (!isSettled || hasSecret || hasRules || !Object.keys(flags).every((name) => SEALABLE.has(name))) return;
  const content: Seal = {
    invocation,
    start: process.cwd(),
    buildRoot: places.buildRoot,
    observations,
    replay: output.terminal.replay(),
  };
  try {
    writeAtomically(sealFile(places.buildRoot, invocation), JSON.stringify(content));
  } catch {
    // Without a seal, the next build only takes longer to find that it has nothing to do.
  }
}
