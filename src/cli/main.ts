import { setFlagsFromString } from 'node:v8';
import { NO_PROGRESS } from '../engine/progress.js';
import { invocationOf } from '../session/check-seal.js';
import { terminalFor } from '../session/output.js';
import { runAfter, type Request } from '../session/request.js';
import { Session, type Outcome } from '../session/session.js';
import { loadUserRules } from '../session/user-rules.js';
import { watch } from '../session/watch/loop.js';
import { findPlaces, readWorkspace } from '../session/workspace.js';
import { seal } from '../session/write-seal.js';
import { ExplainedError, UserError } from '../system/errors.js';
import { Interruption, withhold } from '../system/for-programs.js';
import { Inputs } from '../system/inputs.js';
import { userCacheFile } from '../system/installation.js';
import { help, version } from './help.js';
import { failOnLostOutput } from './lost-output.js';
import { checkAlone, checkUsage } from './refusals.js';
import { COMMANDS, goalsOf, isOwnName } from './vocabulary.js';
import { commandElsewhere } from './words/elsewhere.js';
import { parseCommandLine, type CommandLine, type Flags } from './words/flags.js';
import { withoutPrefix } from './words/named.js';

/** Runs hbuild and gives its exit status. */
export async function main(args: readonly string[]): Promise<number> {
  const interruption = new AbortController();
  // A second signal does not wait for steps to wind down; leaving kills them.
  const interrupt = (name: NodeJS.Signals): void =>
    interruption.signal.aborted ? process.exit(130) : interruption.abort(new Interruption(name));
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const) process.on(name, interrupt);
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
  const [typed = '', ...operands] = words;
  const elsewhere = commandElsewhere(typed);
  if ((typed === 'help' || elsewhere !== undefined) && !(await isTakenByTree(flags, typed))) {
    if (elsewhere !== undefined) throw elsewhere;
    console.log(help());
    return 0;
  }
  const first = withoutPrefix(typed);
  const command = Object.hasOwn(COMMANDS, first) ? COMMANDS[first] : undefined;
  checkUsage(line, command && first);
  if (command === undefined) return build(line, invocation, signal);
  const next = command.takesTargets && operands.length > 0 ? { ...line, words: operands } : undefined;
  if (next !== undefined) await checkTargets(next);
  const status = await command.run(line, next === undefined ? operands : [], signal);
  return next === undefined || status !== 0 ? status : build(next, undefined, signal);
}

async function isTakenByTree(flags: Flags, word: string): Promise<boolean> {
  try {
    const inputs = new Inputs();
    const places = findPlaces(flags, inputs);
    const { project } = await readWorkspace(places, flags, inputs, { stateDir: userCacheFile('trees') });
    return isOwnName(project, word) || (await loadUserRules(places, inputs, flags.flavour ?? 'default')).provides(word);
  } catch (error) {
    if (error instanceof ExplainedError) return false;
    throw error;
  }
}

function requestFor(line: CommandLine): Request {
  const heedsProject = line.words.some((word) => withoutPrefix(word) === 'build');
  return { ...line, heedsProject, goals: (context) => goalsOf(context, line) };
}

async function checkTargets(line: CommandLine): Promise<void> {
  const session = new Session(requestFor({ ...line, flags: { ...line.flags, events: undefined } }));
  await session.check().finally(() => session.close());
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
  if (line.words.some((word) => /^(run|test|bench|exec)$/.test(withoutPrefix(word)))) withhold('GHCRTS');
  const request = requestFor(line);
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
