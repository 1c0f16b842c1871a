import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { openEngine } from '../../src/engine/index.js';
import type { Action, BuildOptions, BuildResult, Cause } from '../../src/engine/index.js';

/** A directory that lasts as long as the test. */
export class Sandbox {
  readonly root = realpathSync(mkdtempSync(join(tmpdir(), 'hbuild-test-')));

  constructor() {
    onTestFinished(() => rmSync(this.root, { recursive: true, force: true }));
  }

  path(name: string): string {
    return join(this.root, name);
  }

  write(name: string, content: string | Buffer): void {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content);
  }

  read(name: string): string {
    return readFileSync(this.path(name), 'utf8');
  }

  remove(name: string): void {
    rmSync(this.path(name), { recursive: true, force: true });
  }

  /** Builds with a new engine, as a new process would. */
  build<V>(
    main: (action: Action) => Promise<V>,
    { jobs = 2, ...options }: BuildOptions & { jobs?: number } = {},
  ): Promise<BuildResult<V>> {
    return openEngine({ root: this.root, journal: '.state/journal', jobs }).build(main, options);
  }

  /** Builds one step, and gives why it ran, if it did. */
  async cause(
    run: (action: Action) => unknown,
    { signature, ...options }: BuildOptions & { signature?: unknown } = {},
  ): Promise<Cause | undefined> {
    let seen: Cause | undefined;
    const step = {
      key: 'step',
      signature,
      async run(action: Action, cause: Cause): Promise<void> {
        seen = cause;
        await run(action);
      },
    };
    const { errors } = await this.build((action) => action.step(step), options);
    if (errors.length > 0) throw errors[0];
    return seen;
  }
}

export function messagesOf({ errors }: BuildResult<unknown>): string[] {
  return errors.map((error) => (error as Error).message);
}
