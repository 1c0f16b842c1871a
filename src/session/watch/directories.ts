/** Hears of changes to the entries of a set of directories, with one watch for each directory and none for files. */
import { basename, join } from 'node:path';
import type { FSWatcher } from 'chokidar';
import { statOf } from '../../system/observations.js';

interface Watched {
  readonly watcher: FSWatcher;
  /** Undefined once the directory may have been replaced: a watch follows the old one. */
  identity: string | undefined;
}

function identityOf(directory: string): string | undefined {
  const stats = statOf(directory);
  return stats?.isDirectory() ? `${stats.dev}:${stats.ino}:${stats.birthtimeMs}` : undefined;
}

export class DirectoryWatcher {
  private readonly watched = new Map<string, Watched>();

  constructor(
    /** Takes the entry's path, or the directory's if the system does not name the entry. */
    private readonly onChange: (path: string) => void,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Watches these directories and no others. Says, once they are all ready, whether any watch is new. */
  async watch(directories: ReadonlySet<string>): Promise<boolean> {
    const { watch } = await import('chokidar');
    const pending: Promise<unknown>[] = [];
    for (const [directory, { watcher, identity }] of this.watched) {
      if (directories.has(directory) && identity !== undefined && identity === identityOf(directory)) continue;
      this.watched.delete(directory);
      pending.push(watcher.close());
    }
    await Promise.all(pending.splice(0));
    for (const directory of directories) {
      const identity = this.watched.has(directory) ? undefined : identityOf(directory);
      if (identity === undefined) continue;
      // Chokidar would watch each entry too. Its raw events name the entry without that, and without its delays.
      const watcher = watch(directory, { depth: 0, ignoreInitial: true, ignored: (path) => path !== directory });
      const entry: Watched = { watcher, identity };
      this.watched.set(directory, entry);
      watcher.on('raw', (_event, name) => {
        const isItself = !name || name === directory || name === basename(directory);
        if (isItself) {
          entry.identity = undefined;
          this.onChange(directory);
        }
        if (name && name !== directory) this.onChange(join(directory, name));
      });
      watcher.on('error', this.onError);
      pending.push(
        new Promise<unknown>((resolve) => watcher.once('ready', () => resolve(true)).once('error', resolve)),
      );
    }
    await Promise.all(pending);
    return pending.length > 0;
  }

  async close(): Promise<void> {
    await this.watch(new Set());
  }
}
