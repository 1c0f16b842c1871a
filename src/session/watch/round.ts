/** One build of a watch. It gives up when something that it has already used changes. */
import { resolve } from 'node:path';
import type { ActionEvent, BuildEvent } from '../../report/events.js';
import { Inputs } from '../../system/inputs.js';
import { statOf, type Observation } from '../../system/observations.js';
import type { Outcome, Session } from '../session.js';
import { hasChanged, isOwnFile, isRacy } from './interest.js';

/** How long running steps of an outdated build may take to finish. Killing a worker loses all that it has loaded. */
const GRACE_MS = 1500;

export class Round {
  readonly startMs = Date.now();
  readonly failures: ActionEvent[] = [];
  /** The file whose change made it outdated, if one has. */
  spoiltBy: string | undefined;
  private readonly inputs = new Inputs();
  /** The sources of the steps so far, and since when each has been in use. */
  private readonly used = new Map<string, number>();
  private readonly outdated = new AbortController();
  private readonly aborter = new AbortController();
  private hasRunTests = false;
  private grace: NodeJS.Timeout | undefined;

  constructor(private readonly session: Session) {}

  /** What planning has looked at so far. */
  get observations(): Observation[] {
    return this.inputs.observations();
  }

  get sources(): Iterable<string> {
    return this.used.keys();
  }

  async build(signal: AbortSignal): Promise<Outcome> {
    const abort = (): void => this.aborter.abort();
    signal.addEventListener('abort', abort);
    const unsubscribe = this.session.output.subscribe((event) => this.listen(event));
    try {
      return await this.session.build(this.aborter.signal, { inputs: this.inputs, outdated: this.outdated.signal });
    } finally {
      unsubscribe();
      signal.removeEventListener('abort', abort);
      clearTimeout(this.grace);
    }
  }

  /** Takes the paths at which something happened while it ran. */
  consider(paths: ReadonlySet<string>): void {
    if (this.spoiltBy !== undefined) return;
    this.spoiltBy = this.changedAfterUse([...paths].filter((path) => !isOwnFile(this.session.places, path)));
    if (this.spoiltBy === undefined) return;
    this.outdated.abort();
    this.grace = setTimeout(() => this.aborter.abort(), GRACE_MS);
  }

  private changedAfterUse(paths: readonly string[]): string | undefined {
    const isNewer = (path: string): boolean =>
      this.used.has(path) && (statOf(path)?.ctimeMs ?? Infinity) > (this.used.get(path) ?? 0);
    // A new name in a directory seldom spoils work, so listings wait for the end of the build.
    const subjects = new Set(paths);
    const isSpoilt = (each: Observation): boolean =>
      each[0] !== 'list' && subjects.has(each[1]) && !isRacy(each) && hasChanged(each);
    return paths.find(isNewer) ?? (this.hasRunTests ? undefined : this.observations.find(isSpoilt)?.[1]);
  }

  private listen(event: BuildEvent): void {
    // A suite may write in its package, and only the outcome knows which changes were its own.
    this.hasRunTests ||= event.event === 'start' && event.kind === 'test';
    if (event.event === 'action' && event.outcome === 'failed') this.failures.push(event);
    const path =
      'file' in event && event.file !== undefined ? resolve(this.session.places.root, event.file) : undefined;
    if (path !== undefined && !this.used.has(path)) this.used.set(path, Date.now());
  }
}
