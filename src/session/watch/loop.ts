/** Builds, waits for a change that matters, and builds again. */
import { resolve } from 'node:path';
import { observe, type Observation } from '../../system/observations.js';
import { runAfter, type Goal, type Request } from '../request.js';
import { Session, type Outcome } from '../session.js';
import { Watcher } from './events-or-polling.js';
import { hasChanged, Interest, isOwnFile, isRacy } from './interest.js';
import { Round } from './round.js';
import { Suspects } from './suspects.js';

/** Long enough for a save in several steps to end, and for the saved file's stamp to be trusted. */
const QUIET_MS = 20;
/** A file that never stops changing does not put the build off for longer than this. */
const LONGEST_DEBOUNCE_MS = 1000;
/** Events can be lost: the system's queue overflows, or a network file system sends none. */
const LONGEST_SLEEP_MS = 5000;
const FIRST_BUILD_SURVEY_MS = 500;

/** Builds again whenever something that the build depended on changes, until it is interrupted. */
export async function watch(request: Request, signal: AbortSignal): Promise<number> {
  const session = new Session(request);
  try {
    await new Watch(session, request, signal).run();
  } finally {
    session.close();
  }
  return 130;
}

class Watch {
  private readonly watcher: Watcher;
  private readonly suspects: Suspects;
  private interest: Interest;
  private round: Round | undefined;
  private readonly events = new Set<string>();
  private debounce: NodeJS.Timeout | undefined;
  private firstEventMs = 0;
  private wake = (): void => undefined;
  /** Changes to the set of watches, one after another. */
  private covering: Promise<unknown> = Promise.resolve();
  /** The program or the tests that the last build started. */
  private after: { readonly aborter: AbortController; readonly ended: Promise<void> } | undefined;
  private readonly warned = new Set<string>();

  constructor(
    private readonly session: Session,
    private readonly request: Request,
    private readonly signal: AbortSignal,
  ) {
    this.interest = new Interest(session.places, []);
    const warn = (text: string): void => this.warn(text);
    this.watcher = new Watcher((path) => this.hear(path), warn);
    const reports = [request.flags.events, request.flags.profile, request.flags['summary-junit']];
    this.suspects = new Suspects(
      session.places,
      reports.flatMap((path) => (path === undefined ? [] : resolve(path))),
      warn,
    );
    signal.addEventListener('abort', () => this.wake());
  }

  async run(): Promise<void> {
    const { output, places } = this.session;
    let isDoubtful = false;
    let racyRounds = 0;
    try {
      while (!this.signal.aborted) {
        // A new name in a directory mostly means nothing. Until the build shows otherwise, nobody is disturbed.
        if (isDoubtful) output.hold(() => this.after?.aborter.abort());
        else await this.stopAfter();
        const round = new Round(this.session);
        const outcome = await this.build(round);
        const isNews = output.release(outcome.status !== 0 || this.hasNewFiles(outcome));
        if (this.signal.aborted) break;

        const suspects =
          outcome.status === 0 ? [] : this.suspects.after(round, outcome.observations, this.interest.observations);
        const seen = this.watchable([...outcome.observations, ...suspects], outcome.outputs);
        // A failing step runs again in every build, and may leave a new file each time.
        const isUnsure = (each: Observation): boolean =>
          isRacy(each) || (outcome.status !== 0 && each[0] === 'list' && hasChanged(each));
        const racy = seen.find(isUnsure);
        racyRounds = racy === undefined ? 0 : racyRounds + 1;
        await this.cover(seen.map((each) => (isUnsure(each) ? [each[0], each[1], observe(each[0], each[1])] : each)));
        isDoubtful = false;
        const unfinished = round.spoiltBy ?? (racyRounds <= 2 ? racy?.[1] : undefined);
        if (unfinished !== undefined) {
          this.say(`\n${places.shown(unfinished)} changed during the build`);
          continue;
        }

        if (isNews) await this.startAfter(outcome.status === 0 ? outcome.goals : []);
        // A build that rewrites its own input would spin, so each further try waits twice as long.
        const retryMs = racy === undefined ? undefined : 250 * 2 ** Math.min(racyRounds - 3, 20);
        if (racy !== undefined && racyRounds > 4) this.warn(`${places.shown(racy[1])} changes during every build`);
        const changes = await this.nextChanges(retryMs);
        isDoubtful = outcome.status === 0 && changes.every(([probe]) => probe === 'list');
        const [first] = changes.filter(([probe]) => probe !== 'list').concat(changes);
        if (!isDoubtful && first !== undefined) this.say(`\n${places.shown(first[1])} changed`);
      }
    } finally {
      clearTimeout(this.debounce);
      await this.stopAfter();
      await this.covering;
      await this.watcher.close();
    }
  }

  private async build(round: Round): Promise<Outcome> {
    // Nothing is watched yet during the first build, which may well be the longest.
    const survey =
      this.interest.observations.length > 0
        ? undefined
        : setInterval(() => void this.survey(round), FIRST_BUILD_SURVEY_MS);
    this.round = round;
    try {
      return await round.build(this.signal);
    } catch (error) {
      if (!this.signal.aborted && round.spoiltBy === undefined) this.session.output.error(error);
      return { status: 1, observations: round.observations, outputs: new Set(), goals: [], isSettled: false };
    } finally {
      this.round = undefined;
      clearInterval(survey);
    }
  }

  private async survey(round: Round): Promise<void> {
    const observations = this.watchable(round.observations);
    if (observations.length === this.interest.observations.length) return;
    await this.cover(observations);
    this.round?.consider(new Set([...observations.map(([, subject]) => subject), ...round.sources]));
  }

  private watchable(observations: readonly Observation[], outputs?: ReadonlySet<string>): Observation[] {
    return observations.filter(
      ([probe, subject]) => probe !== 'env' && !outputs?.has(subject) && !isOwnFile(this.session.places, subject),
    );
  }

  /** Not all work has events: copying a new data file has none. */
  private hasNewFiles({ observations, outputs }: Outcome): boolean {
    const files = (all: readonly Observation[]): string[] =>
      all.flatMap(([probe, subject]) => (probe === 'stamp' ? subject : []));
    const known = new Set(files(this.interest.observations));
    return files(this.watchable(observations, outputs)).some((path) => !known.has(path));
  }

  /** Says whether any watch is new, so that an event may have been missed. */
  private cover(observations: readonly Observation[]): Promise<boolean> {
    const interest = (this.interest = new Interest(this.session.places, observations));
    const covered = this.covering.then(() => this.watcher.watch(interest));
    this.covering = covered;
    return covered;
  }

  private hear(path: string): void {
    if (!this.interest.concerns(path)) return;
    if (this.events.size === 0) this.firstEventMs = Date.now();
    this.events.add(path);
    if (this.debounce !== undefined) {
      if (Date.now() - this.firstEventMs > LONGEST_DEBOUNCE_MS) return;
      clearTimeout(this.debounce);
    }
    this.debounce = setTimeout(() => {
      this.round?.consider(this.events);
      this.events.clear();
      this.debounce = undefined;
      this.wake();
    }, QUIET_MS);
  }

  /** Events only say when to look. The observations say what changed, so it does not matter when it did. */
  private async nextChanges(timeoutMs: number | undefined): Promise<Observation[]> {
    const deadline = Date.now() + (timeoutMs ?? Infinity);
    while (!this.signal.aborted && Date.now() < deadline) {
      const woken = new Promise<void>((resolve) => (this.wake = resolve));
      if (this.debounce === undefined) {
        const changes = this.interest.observations.filter(hasChanged);
        if (changes.length > 0) return changes;
        // A directory that came, or was made again, needs a watch of its own and then another look.
        if (await this.cover(this.interest.observations)) continue;
      }
      const timer = setTimeout(this.wake, Math.min(deadline - Date.now(), LONGEST_SLEEP_MS));
      await woken;
      clearTimeout(timer);
    }
    return [];
  }

  private async startAfter(goals: readonly Goal[]): Promise<void> {
    await this.stopAfter();
    const aborter = new AbortController();
    const run = async (): Promise<void> => {
      const status = this.request.flags['dry-run']
        ? 0
        : await runAfter(goals, aborter.signal).catch((error: unknown) => {
            if (!aborter.signal.aborted) this.session.output.error(error);
            return 0;
          });
      if (aborter.signal.aborted || this.signal.aborted) return;
      this.say(`${status === 0 ? '' : `Exit status ${status}. `}Watching for changes; Ctrl-C stops.`);
    };
    this.after = { aborter, ended: run() };
  }

  private async stopAfter(): Promise<void> {
    this.after?.aborter.abort();
    await this.after?.ended;
    this.after = undefined;
  }

  private say(text: string): void {
    if (!this.request.flags.quiet) this.session.output.terminal.print(text);
  }

  private warn(text: string): void {
    if (this.warned.size < this.warned.add(text).size) this.session.output.news('warning', text);
  }
}
