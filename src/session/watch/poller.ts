import { observe } from '../../system/observations.js';
import type { Interest } from './interest.js';

/** Looks take at most about this share of the time, however large the tree. */
const DUTY = 0.1;

/** Hears of changes by looking, for where the system sends no events. */
export class Poller {
  private seen = new Map<string, string>();
  private listed: ReadonlySet<string> = new Set();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly intervalMs: number,
    private readonly onChange: (path: string) => void,
  ) {}

  /** Looks at these paths from now on. Says whether any is new. */
  watch({ paths, listed }: Interest): boolean {
    const before = this.seen;
    this.listed = listed;
    this.seen = new Map([...paths].map((path) => [path, before.get(path) ?? this.look(path)]));
    this.timer ??= setTimeout(() => this.poll(), this.intervalMs);
    return [...paths].some((path) => !before.has(path));
  }

  close(): void {
    clearTimeout(this.timer);
  }

  private poll(): void {
    const start = performance.now();
    for (const [path, before] of this.seen) {
      const now = this.look(path);
      this.seen.set(path, now);
      if (now !== before) this.onChange(path);
    }
    this.timer = setTimeout(() => this.poll(), Math.max(this.intervalMs, (performance.now() - start) / DUTY));
  }

  private look(path: string): string {
    return `${observe('stamp', path)} ${this.listed.has(path) ? observe('list', path) : ''}`;
  }
}
