import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Action } from '../engine/index.js';
import type { Catalogue, CompileFacts } from '../haskell/facts.js';
import { readShownString } from '../haskell/literal.js';
import { digestOf } from '../system/digest.js';
import { UserError } from '../system/errors.js';
import { runCommand, type CommandResult } from '../system/process.js';
import type { CompileOutcome, CompileRequest, Driver, Invocation, Outcome, PreprocessRequest } from './driver.js';

interface Waiting {
  readonly request: CompileRequest;
  /** Set once some job has taken it into its batch. Undefined in it means that the batch failed. */
  outcome?: Promise<Outcome | undefined>;
}

const MAX_BATCH = Math.max(1, Number(process.env.HBUILD_PLAIN_BATCH) || 16);

/** Runs `ghc -c`. Starting GHC is slow, so a job takes along its share of the modules that are ready with it. */
export class PlainDriver implements Driver {
  readonly kind = 'plain';
  private readonly queues = new Map<string, Set<Waiting>>();

  constructor(
    private readonly ghc: string,
    private readonly jobs: number,
  ) {}

  preprocess(action: Action, request: PreprocessRequest): Promise<Outcome> {
    return this.alone(action, request, ['-E', request.source, '-o', request.output]);
  }

  async compile(action: Action, request: CompileRequest): Promise<CompileOutcome> {
    // Modules of a batch share loaded interfaces and code, so those that are particular about either go alone.
    const isParticular = request.mayRunCode || request.extra.length > 0;
    const shares = !isParticular && !request.pragmas.some((flag) => /^-O|interface-pragmas/.test(flag));
    const outcome =
      (shares ? await this.inBatch(action, request) : undefined) ??
      (await this.alone(action, request, ['-c', request.source]));
    return outcome.succeeded ? { ...outcome, facts: await this.factsOf(action, request) } : outcome;
  }

  catalogue(): Promise<Catalogue> {
    return Promise.reject(new UserError('the plain driver cannot list instances', { hint: 'use --driver=worker' }));
  }

  close(): void {
    this.queues.clear();
  }

  private async inBatch(action: Action, request: CompileRequest): Promise<Outcome | undefined> {
    const key = JSON.stringify([request.directory, request.args]);
    const queue = this.queues.get(key) ?? new Set();
    const self: Waiting = { request };
    this.queues.set(key, queue.add(self));
    try {
      await action.job(async () => {
        if (!queue.delete(self)) return;
        const batch = [self, ...[...queue].slice(0, Math.min(MAX_BATCH - 1, Math.floor(queue.size / this.jobs)))];
        const sources = batch.map((each) => each.request.source);
        const running = this.run(action, request, ['-c', ...sources]);
        batch.forEach((each, index) => {
          queue.delete(each);
          each.request.onStart();
          each.outcome = running.then(({ status, output }) => {
            if (batch.length === 1) return { succeeded: status === 0, output };
            return status === 0 ? { succeeded: true, output: shareOf(output, sources, index) } : undefined;
          });
          each.outcome.catch(() => undefined);
        });
        await running;
      });
    } finally {
      queue.delete(self);
    }
    return self.outcome;
  }

  private alone(action: Action, invocation: Invocation, args: readonly string[]): Promise<Outcome> {
    return action.job(async () => {
      invocation.onStart();
      const { status, output } = await this.run(action, invocation, args);
      return { succeeded: status === 0, output };
    });
  }

  private run(
    action: Action,
    { args, extra, directory, env }: Invocation,
    last: readonly string[],
  ): Promise<CommandResult> {
    return runCommand({
      program: this.ghc,
      args: [...args, ...extra, ...last],
      cwd: directory,
      env,
      signal: action.signal,
    });
  }

  private async factsOf(action: Action, request: CompileRequest): Promise<CompileFacts> {
    const { interfaceFile, directory, mayRunCode } = request;
    const files: string[] = [];
    if (mayRunCode) {
      const args = [
        ...request.args.filter((flag) => flag === '-prof' || flag === '-dynamic'),
        '--show-iface',
        interfaceFile,
      ];
      const { stdout } = await action.job(() =>
        runCommand({ program: this.ghc, args, cwd: directory, signal: action.signal }),
      );
      for (const [, literal = ''] of stdout.matchAll(/addDependentFile "((?:[^"\\]|\\.)*)"/g)) {
        files.push(readShownString(literal));
      }
    }
    const abi = digestOf(readFileSync(resolve(directory, interfaceFile)));
    const none = {
      exports: [],
      declarations: {},
      instances: [],
      families: [],
      synonyms: {},
      rules: [],
      complete: '',
      notice: '',
    };
    return {
      interface: { abi, ...none, isOrphan: false, hasFamilies: false, installedOrphans: [], installedFamilies: [] },
      neighbours: [],
      used: { tree: {}, units: [] },
      files,
      ranCode: mayRunCode,
    };
  }
}

/** The diagnostics of one source of a batch. GHC works through them in order, and each message starts with its file. */
function shareOf(output: string, sources: readonly string[], index: number): string {
  let owner = 0;
  const messages = output.split(/^(?=\S[^\n]*:)/m).filter((message) => {
    const named = sources.findIndex((source) => message.startsWith(`${source}:`));
    if (named >= 0) owner = named;
    return owner === index;
  });
  return messages.join('');
}
