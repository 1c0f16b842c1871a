import { appendFileSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Target } from '../config/index.js';
import type { Action, Cause } from '../engine/index.js';
import { describeFlagChange } from '../haskell/flags.js';
import type { ActionEvent, Blame, Diagnostics, StepLabel } from '../report/events.js';
import { digestOf, digestOfValue, type Digest } from '../system/digest.js';
import { ReportedError } from '../system/errors.js';
import { runCommand, type Command } from '../system/process.js';
import { writeAtomically } from '../system/write.js';
import { OutOfDate, type Context } from './context.js';

export interface Artefact {
  readonly path: string;
  readonly digest: Digest;
}

/** A step as plain data: a command, what it reads and what it writes. Paths are absolute. */
export interface ToolStep<V = undefined> {
  readonly label: StepLabel;
  readonly command: Command & { readonly cwd: string };
  /** What else the result depends on, such as the identity of the program. Its path is left out of the cache key. */
  readonly identity: unknown;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** Those of the outputs that the command does not always write. They are then left empty. */
  readonly optional?: readonly string[];
  /** For `verboseCommand`. */
  readonly target?: Target;
  /** A guess at its duration in seconds. */
  readonly cost?: number;
  readonly uncached?: boolean;
  /** Builds what must exist while the command runs, but whose content does not matter. */
  prepare?(action: Action): Promise<unknown>;
  /** Runs the command in some other way than as a process. It must take a job slot and call `onStart` in it. */
  execute?(action: Action, onStart: () => void): Promise<{ readonly succeeded: boolean; readonly output: string }>;
  /** After a success: the files that it turned out to depend on, by their content or their absence. */
  discover?(action: Action): Promise<readonly string[]> | readonly string[];
  /** Something small to remember about the outputs. */
  summarise?(): V;
}

export interface StepResult<V> {
  readonly digests: readonly Digest[];
  readonly summary: V;
  /** What it printed, in portable form. */
  readonly text: string;
  /** What `discover` gave, in portable form. */
  readonly read: readonly string[];
  /** Why it was out of date in this build, if it was. */
  readonly cause?: string;
}

export type FileDigests = readonly (readonly [portablePath: string, digest: string | null])[];

interface Meta {
  readonly read: FileDigests;
  readonly text: string;
  /** Set if an output mentions the checkout's location, and so is of no use elsewhere. */
  readonly root?: string;
}

/** Tells the story of one step that is out of date. */
export class StepReport {
  private start = performance.now();
  private started = false;

  constructor(
    private readonly context: Context,
    private readonly label: StepLabel,
    private readonly directory: string,
    private readonly reason: string,
    private readonly blame?: Blame,
  ) {
    if (!context.options.dryRun) return;
    context.emit({ event: 'out-of-date', ...label, reason });
    throw new OutOfDate();
  }

  begin(command: readonly string[], target: Target | undefined): void {
    if (this.started) return;
    [this.start, this.started] = [performance.now(), true];
    this.context.emit({
      event: 'start',
      ...this.label,
      command,
      verbose: target !== undefined && this.context.config.isVerbose(target),
    });
  }

  end(outcome: ActionEvent['outcome'], text: string): void {
    const { context, label, reason, blame } = this;
    const seconds = this.started ? (performance.now() - this.start) / 1000 : 0;
    context.emit({
      event: 'action',
      ...label,
      outcome,
      reason,
      blame,
      seconds,
      diagnostics: diagnosticsOf(context, text, this.directory),
    });
  }

  fail(text: string): never {
    this.end('failed', text.trim() === '' ? 'error: the step failed without a message\n' : text);
    throw new ReportedError(`${this.label.id} failed`);
  }
}

export function diagnosticsOf({ places }: Context, text: string, directory: string): Diagnostics | undefined {
  return text.trim() === '' ? undefined : { text: places.local(text), directory: places.fromRoot(directory) };
}

/** The first of the files that is not as recorded. The step comes to depend on those that it looks at. */
export async function changedFile(
  { places }: Context,
  action: Action,
  files: FileDigests,
): Promise<string | undefined> {
  for (const [portable, digest] of files) {
    const path = places.local(portable);
    const now = (await action.probe(path)) ?? null;
    if (now !== digest)
      return `${places.shown(path)} ${now === null ? 'is gone' : digest === null ? 'appeared' : 'changed'}`;
  }
  return undefined;
}

export async function digestsAfterUse(
  { places }: Context,
  action: Action,
  paths: readonly string[],
): Promise<FileDigests> {
  const unique = [...new Set(paths)];
  const digests = await action.needed(unique);
  return unique.map((path, index) => [places.portable(path), digests[index] ?? null]);
}

/** The checkout's location, if any of the files has it inside. */
export function embeddedRoot({ places }: Context, paths: readonly string[]): string | undefined {
  const mentions = (bytes: Buffer): boolean => bytes.includes(places.root) || bytes.includes(places.buildRoot);
  return paths.some((path) => aroundLinkInfo(readFileSync(path)).some(mentions)) ? locationOf(places) : undefined;
}

/** GHC keeps a link's command line in an ELF note that nothing but `ghc --make` reads. */
function aroundLinkInfo(bytes: Buffer): Buffer[] {
  const name = bytes.lastIndexOf('GHC link info\0');
  const isNote = name >= 12 && bytes.readUInt32LE(name - 12) <= 16;
  return isNote ? [bytes.subarray(0, name), bytes.subarray(name + 16 + bytes.readUInt32LE(name - 8))] : [bytes];
}

/** Holds the checkout's location. A step whose outputs mention that depends on it, and so runs again after a move. */
function locationFile({ places }: Context): string {
  return join(places.state, 'location');
}

export function locationOf(places: Context['places']): string {
  return `${places.root} ${places.buildRoot}`;
}

export function clearOutputs(paths: readonly string[]): void {
  for (const directory of new Set(paths.map((path) => dirname(path)))) mkdirSync(directory, { recursive: true });
  for (const path of paths) rmSync(path, { force: true });
}

/** Brings a step's outputs up to date: by doing nothing, from the cache, or by running it. */
export function runStep<V = undefined>(context: Context, action: Action, step: ToolStep<V>): Promise<StepResult<V>> {
  const { places } = context;
  const portable = (texts: readonly string[]): string[] => texts.map((text) => places.portable(text));
  const signature = {
    args: portable(step.command.args),
    rest: digestOfValue([step.identity, portable([...step.inputs, ...step.outputs])]),
  };
  return action.task(
    `${step.label.id} (task)`,
    async (task) => {
      let cause: string | undefined;
      await task.task('location', (own) => keepFile(context, own, locationFile(context), locationOf(places)));
      const result = await task.step({
        key: step.label.id,
        signature,
        run: (own, why) => perform(context, own, step, signature, (cause = describeCause(context, why))),
      });
      if (cause === undefined)
        context.emit({
          event: 'up-to-date',
          ...step.label,
          diagnostics: diagnosticsOf(context, result.text, step.command.cwd),
        });
      return { ...result, cause };
    },
    { cost: step.cost ?? 0.2 },
  );
}

async function perform<V>(
  context: Context,
  action: Action,
  step: ToolStep<V>,
  signature: unknown,
  reason: string,
): Promise<StepResult<V>> {
  const { places, options } = context;
  const { command, outputs } = step;
  const report = new StepReport(context, step.label, command.cwd, reason);
  const cache = step.uncached ? undefined : context.cache;
  const key = digestOfValue(['step 1', signature, places.fromRoot(command.cwd), await action.need(step.inputs)]);
  const named = Object.fromEntries(outputs.map((path, index) => [`output${index}`, path]));
  const accept = async ({ root, read }: Meta): Promise<boolean> =>
    (root ?? locationOf(places)) === locationOf(places) && (await changedFile(context, action, read)) === undefined;
  const finish = async (
    outcome: 'built' | 'restored',
    { text, read, root }: Meta,
    digests: Digest[],
  ): Promise<StepResult<V>> => {
    if (root !== undefined) await action.probe(locationFile(context));
    const summary = step.summarise?.() as V;
    report.end(outcome, text);
    return { digests, summary, text, read: read.map(([path]) => path) };
  };

  const restored = options.rebuild ? undefined : await cache?.restore(key, named, accept);
  if (restored !== undefined) return finish('restored', restored, await action.produces(outputs));

  await step.prepare?.(action);
  const onStart = (): void => {
    clearOutputs(outputs);
    report.begin([command.program, ...command.args], step.target);
  };
  const { succeeded, output } = await (step.execute?.(action, onStart) ??
    action.job(async () => {
      onStart();
      const result = await runCommand({ ...command, signal: action.signal });
      return { succeeded: result.status === 0, output: result.output };
    }));
  if (!succeeded) report.fail(output);
  for (const path of step.optional ?? []) appendFileSync(path, '');
  const read = await digestsAfterUse(context, action, (await step.discover?.(action)) ?? []);
  const digests = await action.produces(outputs);
  const meta = { read, text: places.portable(output), root: embeddedRoot(context, outputs) };
  if (cache !== undefined && (await action.inputsHeld())) {
    cache.store(key, named, Object.fromEntries(digests.map((digest, index) => [`output${index}`, digest])), meta);
  }
  return finish('built', meta, digests);
}

function describeChange(before: readonly string[], after: readonly string[]): string {
  const flagsOf = (args: readonly string[]): string[] => args.filter((arg) => !/^[^-].*[._]o$/.test(arg));
  if (flagsOf(before).join() !== flagsOf(after).join()) return describeFlagChange(flagsOf(before), flagsOf(after));
  return describeFlagChange(before, after).replace(/^flag/, 'object');
}

export function describeCause({ places }: Context, cause: Cause): string {
  switch (cause.kind) {
    case 'new':
      return 'it has not been built';
    case 'forced':
      return 'a full rebuild was asked for';
    case 'always':
      return 'it always runs';
    case 'signature': {
      const [before, after] = [cause.before, cause.after].map(
        (each) => (each as { args?: string[] } | null)?.args ?? [],
      );
      if (before === undefined || after === undefined || before.join() === after.join())
        return 'its tool or the list of its inputs changed';
      return places.local(describeChange(before, after)).replaceAll(`${places.root}/`, '');
    }
    case 'file':
      if (cause.name.endsWith('.hbuild/location')) return 'the checkout moved';
      return `${places.shown(cause.name)} changed`;
    case 'output':
      return `its output ${places.shown(cause.name)} was changed or removed`;
    case 'listing':
      return `the files in ${places.shown(cause.name)} changed`;
    default:
      return `${cause.name} changed`;
  }
}

/** Keeps a file at a content that hbuild works out itself. A dry run leaves it as it is. */
export async function writeGenerated(
  context: Context,
  action: Action,
  path: string,
  content: string,
): Promise<Artefact> {
  const digest = digestOf(content);
  const found = context.options.dryRun ? await action.peek(path) : digest;
  if (found === digest) await keepFile(context, action, path, content);
  else if (found !== undefined) {
    const file = context.places.fromRoot(path);
    context.emit({ event: 'out-of-date', id: `write ${file}`, kind: 'write', file, reason: 'its content changed' });
  }
  return { path, digest };
}

function keepFile(context: Context, action: Action, path: string, content: string): Promise<void> {
  const digest = digestOf(content);
  return action.step({
    key: `write ${context.places.portable(path)}`,
    signature: digest,
    async run(own) {
      if ((await own.peek(path)) !== digest) writeAtomically(path, content);
      await own.produces([path]);
    },
  });
}

/** The first output of a step. */
export function artefactOf(path: string, { digests: [digest = digestOf('')] }: StepResult<unknown>): Artefact {
  return { path, digest };
}
