import { mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Plan } from '../../plan/component.js';
import type { StepLabel } from '../../report/events.js';
import type { SuiteResult } from '../../report/junit.js';
import { diagnosticsOf, StepReport } from '../../steps/step-events.js';
import { digestOfValue } from '../../system/digest.js';
import { programEnvironment } from '../../system/for-programs.js';
import { readFormatted, writeAtomically } from '../../system/whole-files.js';
import { countsDirectory } from './coverage.js';
import { Fixtures, type Digests, type Evidence } from './fixtures.js';
import { buildRunnable, type Runnable } from './runnable.js';
import { runSuite } from './suite-process.js';

type Verdict = Omit<SuiteResult, 'package' | 'suite'>;

export interface SuiteOptions {
  argsFor(plan: Plan): readonly string[];
  readonly rerun: boolean;
  readonly seconds: number | undefined;
  /** Whether hbuild keeps what `-fhpc` counts. */
  readonly counts: boolean;
  /** Whether a pass that is kept shows its output again. */
  repeats(plan: Plan): boolean;
  /** `live` is as it runs, and `always` when it has ended. */
  shows(plan: Plan): 'live' | 'always' | 'failures' | 'never';
  /** Files that hbuild itself writes, such as reports. */
  readonly ignored: readonly string[];
  onResult(plan: Plan, verdict: Verdict): void;
}

interface Pass {
  readonly inputs: Digests;
  readonly output: string;
}

/** What is remembered of a package's suites. All the passes were with these files. */
interface History {
  readonly format: number;
  readonly files: Digests;
  readonly evidence: Evidence;
  readonly passes: Readonly<Record<string, Pass>>;
}

/** Format 1 may hold a pass for a suite that was cut off. */
const FORMAT = 2;
const KEPT_OUTPUT = 64 * 1024;

/** Variables that tell one terminal, login or CI job from the next, and hbuild's own. */
const SESSION_VARIABLE =
  /^(_|PWD|OLDPWD|SHLVL|COLUMNS|LINES|WINDOWID|STY|GPG_TTY|MAKEFLAGS|MAKELEVEL|MFLAGS|INVOCATION_ID|JOURNAL_STREAM|HOSTNAME)$|^(HBUILD_|SSH_|TMUX|TERM_|ITERM_|KITTY_|VSCODE_|GNOME_|XDG_SESSION_|DBUS_|DIRENV_|GITHUB_|RUNNER_|ACTIONS_|CI_|npm_)/;

/** Builds and runs suites of one package. A suite that fails is a result; one that cannot be built is an error. */
export async function runSuites(action: Action, plans: readonly Plan[], options: SuiteOptions): Promise<void> {
  const built = await Promise.allSettled(plans.map((plan) => buildRunnable(action, plan)));
  const suites = built.flatMap((each) => (each.status === 'fulfilled' ? [each.value] : []));
  if (suites[0] !== undefined) await runBuilt(action, suites[0].plan, suites, options);
  throwFirst(built);
}

export function throwFirst(results: readonly PromiseSettledResult<unknown>[]): void {
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}

async function runBuilt(
  action: Action,
  { context, pkg }: Plan,
  suites: readonly Runnable[],
  options: SuiteOptions,
): Promise<void> {
  const file = join(context.places.state, 'tests', `${pkg.name}.json`);
  // Without a record, every suite runs.
  const history = readFormatted<History>(file, FORMAT) ?? { format: FORMAT, files: {}, evidence: {}, passes: {} };
  const fixtures = new Fixtures(context, pkg, options.ignored, history.evidence);
  const files = await fixtures.before(action);
  const changedFile = difference(history.files, files);
  const passes = new Map(changedFile === undefined ? Object.entries(history.passes) : []);
  const save = (more: Partial<History>): void =>
    writeAtomically(file, JSON.stringify({ ...history, files, passes: Object.fromEntries(passes), ...more }));
  const running = new Set<string>();
  let [ran, overlapped, failed] = [false, false, false];

  const runs = suites.map(async (suite) => {
    const { plan } = suite;
    const { name } = plan.component;
    const label: StepLabel = { id: `test ${plan.id}`, kind: 'test', ...plan.label };
    const inputs = inputsOf(suite, options.argsFor(plan));
    const pass = Object.hasOwn(history.passes, name) ? history.passes[name] : undefined;
    const changed = pass && (difference(pass.inputs, inputs) ?? changedFile);
    if (pass !== undefined && changed === undefined && !options.rerun) {
      const diagnostics = options.repeats(plan) ? diagnosticsOf(context, pass.output, pkg.directory) : undefined;
      context.emit({ event: 'up-to-date', ...label, diagnostics });
      return options.onResult(plan, { passed: true, cached: true, seconds: 0, output: pass.output });
    }
    const reason = pass ? (changed ? `${changed} changed` : 'a rerun was asked for') : 'it has no pass on record';
    const report = new StepReport(context, label, pkg.directory, reason);
    // A kill must not leave the last pass standing.
    if (passes.delete(name)) save({});
    const result = await action.task(label.id, (task) => task.job(() => execute(task, suite, report)), {
      cost: 1,
    });
    const { passed, output } = result;
    const shows = options.shows(plan);
    const hidden = passed ? '' : `its output is in ${logOf(plan)}`;
    const isShown = shows !== 'never' && (shows !== 'failures' || !passed);
    report.end(passed ? 'built' : 'failed', isShown ? output : hidden, shows === 'live');
    action.signal.throwIfAborted();
    if (passed) passes.set(name, { inputs, output: endOf(output, plan) });
    options.onResult(plan, { ...result, cached: false });
  });
  const results = await Promise.allSettled(runs);
  const { digests, evidence, doubtful } = await fixtures.after(action, files, ran);
  if (doubtful !== undefined && passes.size > 0) {
    const text = `${context.places.shown(doubtful)} changed while the suites of ${pkg.name} ran, so they will run again`;
    context.emit({ event: 'message', level: 'note', text, transient: true });
    passes.clear();
  }
  if (failed && overlapped && Object.keys(evidence).length > 0)
    context.note(`the suites of ${pkg.name} ran side by side and write files there; if they share any, pass -j1`);
  if (ran) save({ files: digests, evidence });
  throwFirst(results);

  async function execute(
    task: Action,
    { path, env, plan }: Runnable,
    report: StepReport,
  ): Promise<Omit<Verdict, 'cached'>> {
    const args = options.argsFor(plan);
    ran = true;
    overlapped ||= running.add(path).size > 1;
    report.begin([path, ...args], undefined);
    const start = performance.now();
    const variable = `${pkg.name.replaceAll('-', '_')}_datadir`;
    // A program that was compiled with -fhpc would add to an old file, and stop if that no longer fits.
    const counts = countsDirectory(plan);
    rmSync(counts, { recursive: true, force: true });
    mkdirSync(counts, { recursive: true });
    const { passed, output } = await runSuite({
      program: path,
      args,
      cwd: pkg.directory,
      env: {
        ...env,
        PWD: pkg.directory,
        HASKELL_DIST_DIR: plan.directory,
        ...(options.counts && { HPCTIXDIR: counts, HPCTIXFILE: undefined }),
        [variable]: process.env[variable] ?? resolve(pkg.directory, pkg.dataDir),
      },
      signal: task.signal,
      log: logOf(plan),
      seconds: options.seconds,
      onText: options.shows(plan) === 'live' ? (text) => context.relay(text) : undefined,
    });
    running.delete(path);
    failed ||= !passed;
    return { passed, output, seconds: (performance.now() - start) / 1000 };
  }
}

function logOf({ context, pkg, component }: Plan): string {
  return join(context.places.state, 'tests', pkg.name, `${component.name}.log`);
}

function endOf(output: string, plan: Plan): string {
  if (output.length <= KEPT_OUTPUT) return output;
  return `[the whole output is in ${logOf(plan)}]\n${output.slice(-KEPT_OUTPUT)}`;
}

function inputsOf({ parts, plan }: Runnable, args: readonly string[]): Digests {
  const variables = Object.entries(programEnvironment()).filter(([name]) => !SESSION_VARIABLE.test(name));
  return {
    ...parts,
    'its command line': digestOfValue(args),
    "the tree's location": digestOfValue(plan.pkg.directory),
    // One digest for all, so that the record is no help in guessing a secret.
    'the environment': digestOfValue(variables.sort()),
  };
}

function difference(before: Digests, now: Digests): string | undefined {
  return [...Object.keys(now), ...Object.keys(before)].find((name) => before[name] !== now[name]);
}
