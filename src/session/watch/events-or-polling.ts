/** Says when to look at the observations: by the system's events, or by polling if that is asked for or they fail. */
import { systemErrorText } from '../../report/error-text.js';
import { DirectoryWatcher } from './directories.js';
import type { Interest } from './interest.js';
import { Poller } from './poller.js';

const DEFAULT_INTERVAL_MS = 100;

export class Watcher {
  private readonly directories: DirectoryWatcher;
  private poller: Poller | undefined;
  private hasFailed = false;

  constructor(
    private readonly onChange: (path: string) => void,
    warn: (text: string) => void,
  ) {
    this.directories = new DirectoryWatcher(onChange, (error) => {
      if (!this.hasFailed) warn(`polling for changes: ${systemErrorText(error) ?? String(error)}`);
      this.hasFailed = true;
    });
  }

  /** Says whether any watch is new, so that an event may have been missed. */
  async watch(interest: Interest): Promise<boolean> {
    if (this.poller === undefined) {
      // Chokidar reads its variables. But it would poll only the directories, where a save in place does not show.
      const { usePolling, interval } = new (await import('chokidar')).FSWatcher().options;
      const isNew = !usePolling && (await this.directories.watch(interest.directories));
      if (!usePolling && !this.hasFailed) return isNew;
      await this.directories.close();
      this.poller = new Poller(interval > 0 ? interval : DEFAULT_INTERVAL_MS, this.onChange);
    }
    return this.poller.watch(interest);
  }

  async close(): Promise<void> {
    this.poller?.close();
    await this.directories.close();
  }
}
