import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { UserError } from '../system/errors.js';
import { RuleAction } from './action.js';
import { Build } from './build.js';
import { Journal } from './journal.js';
import { NO_PROGRESS } from './progress.js';
import type { Action, BuildOptions, BuildResult, Engine, EngineOptions, Progress } from './types.js';

export function openEngine(options: EngineOptions): Engine {
  const root = resolve(options.root);
  const jobs = options.jobs ?? availableParallelism();
  if (!Number.isInteger(jobs) || jobs < 1) throw new UserError(`the number of jobs must be 1 or more, not ${jobs}`);
  const journal = new Journal(resolve(root, options.journal));
  let running: Build | undefined;
  let lastProgress: Progress = NO_PROGRESS;

  return {
    async build<V>(main: (action: Action) => Promise<V>, buildOptions: BuildOptions = {}): Promise<BuildResult<V>> {
      if (running !== undefined) throw new UserError('this engine is already running a build');
      journal.load();
      const build = new Build({ ...buildOptions, root, jobs, journal }, (...parts) => new RuleAction(...parts));
      running = build;
      try {
        return await build.run(main);
      } finally {
        lastProgress = build.progress();
        running = undefined;
        journal.release();
      }
    },
    progress: (): Progress => running?.progress() ?? lastProgress,
    close(): void {
      if (running === undefined) journal.forget();
    },
  };
}
