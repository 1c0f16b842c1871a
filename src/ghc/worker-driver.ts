import { totalmem } from 'node:os';
import type { Action } from '../engine/index.js';
import { moduleOfKey, unitOfKey, type Catalogue, type CompileFacts } from '../haskell/facts.js';
import { optimises, withoutRuntimeOptions } from '../haskell/flags.js';
import { bottomUp, loadedBy, type BuiltModule } from '../haskell/modules.js';
import { BuildError } from '../system/errors.js';
import type { CompileOutcome, CompileRequest, Driver, Invocation, Outcome, PreprocessRequest } from './driver.js';
import type { Toolchain } from './toolchain.js';
import { WorkerProcess, type Answer, type Fields } from './worker-process.js';
import type { WorkerProgram } from './worker-program.js';

/** A process, and what it has been told and has loaded. */
class Worker {
  readonly nodes = new Map<string, number>();
  readonly sessions = new Set<string>();
  /** GHC cannot unload code or installed packages, so a worker serves only requests that agree with this. */
  readonly code = new Map<string, string>();
  environment = new Map<string, string>();

  constructor(readonly process: WorkerProcess) {}

  canLoad(code: Readonly<Record<string, string>>): boolean {
    return Object.entries(code).every(([name, digest]) => (this.code.get(name) ?? digest) === digest);
  }
}

interface Needs {
  readonly session?: string;
  readonly code?: Readonly<Record<string, string>>;
}

/** Compiles in resident GHC processes, at most one for each job slot. */
export class WorkerDriver implements Driver {
  readonly kind = 'worker';
  private idle: Worker[] = [];
  private readonly busy = new Set<Worker>();
  private building: Promise<void> | undefined;
  private readonly memoryLimit: number;

  constructor(
    private readonly toolchain: Toolchain,
    readonly program: WorkerProgram,
    private readonly jobs: number,
    private readonly onBuild: () => void,
  ) {
    this.memoryLimit = Math.min(3 * 2 ** 30, Math.max(2 ** 29, totalmem() / jobs / 2));
  }

  prepare(args: readonly string[]): void {
    if (this.idle.length + this.busy.size === 0 && this.program.exists) this.idle.push(this.start(args));
  }

  async preprocess(action: Action, request: PreprocessRequest): Promise<Outcome> {
    const fields: Fields = [
      ['do', 'preprocess'],
      ['source', request.source],
      ['output', request.output],
    ];
    const { value, output } = await this.serve(action, request, {}, () => fields);
    return { succeeded: value !== undefined, output };
  }

  async compile(action: Action, request: CompileRequest): Promise<CompileOutcome> {
    const flags = [...request.args, ...request.pragmas];
    const session = [flags.includes('-prof'), flags.includes('-dynamic'), optimises(flags)].join();
    const { value, output } = await this.serve<CompileFacts>(
      action,
      request,
      { session, code: { ...request.installed, ...request.code } },
      (worker) => compileFields(worker, request),
    );
    return { succeeded: value !== undefined, output, facts: value };
  }

  async catalogue(
    action: Action,
    invocation: Invocation,
    unit: string,
    modules: readonly string[],
  ): Promise<Catalogue> {
    const fields: Fields = [['do', 'catalogue'], ['unit', unit], ...each('module', modules)];
    const { value, output } = await this.serve<Catalogue>(action, invocation, {}, () => fields);
    if (value === undefined)
      throw new BuildError(`cannot list the instances of ${unit}`, { facts: output.trim().split('\n') });
    return value;
  }

  close(): void {
    for (const worker of [...this.idle, ...this.busy]) worker.process.close();
    this.idle = [];
  }

  private serve<V>(
    action: Action,
    invocation: Invocation,
    needs: Needs,
    fieldsFor: (worker: Worker) => Fields,
  ): Promise<Answer<V>> {
    // An external interpreter stays attached to the worker that started it.
    const isDisposable = invocation.args.includes('-fexternal-interpreter');
    return action.job(async () => {
      for (let attempt = 1; ; attempt++) {
        await this.ensureProgram(action.signal);
        if (attempt === 1) invocation.onStart();
        const worker = isDisposable ? this.start(invocation.args) : this.take(needs, invocation.args);
        this.busy.add(worker);
        try {
          const answer = await worker.process.request<V>(
            [...invocationFields(worker, invocation), ...fieldsFor(worker)],
            action.signal,
          );
          const { ending, started } = worker.process;
          if (ending === undefined) return answer;
          if (started || attempt > 1)
            return { value: undefined, output: `${answer.output}error: the GHC worker died (${ending})\n` };
          if (this.building === undefined) this.program.discard();
        } finally {
          this.busy.delete(worker);
          const isSpent = isDisposable || action.signal.aborted || worker.process.ending !== undefined;
          if (isSpent || worker.process.residentBytes() > this.memoryLimit) worker.process.close();
          else this.idle.push(worker);
        }
      }
    });
  }

  private async ensureProgram(signal: AbortSignal): Promise<void> {
    if (this.building === undefined && (this.idle.length > 0 || this.program.exists)) return;
    if (this.building === undefined) this.onBuild();
    await (this.building ??= this.program.build(this.jobs, signal).finally(() => (this.building = undefined)));
  }

  /** The idle worker that has most recently used the session, else any that can load the code, else a new one. */
  private take({ session = '', code = {} }: Needs, args: readonly string[]): Worker {
    for (const dead of this.idle.filter((worker) => worker.process.ending !== undefined)) dead.process.close();
    this.idle = this.idle.filter((worker) => worker.process.ending === undefined);
    const fit = this.idle.filter((worker) => worker.canLoad(code));
    const worker = fit.findLast((candidate) => candidate.sessions.has(session)) ?? fit.at(-1) ?? this.start(args);
    this.idle = this.idle.filter((other) => other !== worker);
    if (fit.length === 0) this.idle.shift()?.process.close();
    worker.sessions.add(session);
    for (const [name, digest] of Object.entries(code)) worker.code.set(name, digest);
    return worker;
  }

  private start(args: readonly string[]): Worker {
    return new Worker(new WorkerProcess(this.program.path, this.toolchain.libraryDirectory, optimises(args)));
  }
}

function each(key: string, values: readonly (string | number)[]): Fields {
  return values.map((value) => [key, String(value)]);
}

function invocationFields(worker: Worker, { directory, packages, args, extra, env }: Invocation): Fields {
  // Variables of the last request go back to hbuild's own values; an empty one is unset.
  const restored = [...worker.environment.keys()].map((name) => [name, process.env[name] ?? ''] as const);
  worker.environment = new Map(Object.entries(env));
  return [
    ['directory', directory],
    ['packages', packages],
    ...each('argument', withoutRuntimeOptions(args)),
    ...each('extra', extra),
    ...each(
      'env',
      [...new Map([...restored, ...worker.environment])].map(([name, value]) => `${name}=${value}`),
    ),
  ];
}

function compileFields(worker: Worker, request: CompileRequest): Fields {
  const numberOf = (module: BuiltModule): number => worker.nodes.get(module.stamp) ?? -1;
  const nodes: string[] = [];
  bottomUp(
    request.imports,
    (module) => worker.nodes.has(module.stamp),
    (module) => {
      worker.nodes.set(module.stamp, worker.nodes.size);
      const name = [unitOfKey(module.key), moduleOfKey(module.key), module.boot ? 'boot' : 'source'];
      nodes.push([numberOf(module), ...name, ...loadedBy(module).map(numberOf)].join(' '));
    },
  );
  const switches = (['boot', 'preprocessed', 'isolated'] as const).filter((name) => request[name]);
  return [
    ['do', 'compile'],
    ['module', request.module],
    ['source', request.source],
    ['interface', request.interfaceFile],
    ...switches.map((name) => [name, ''] as const),
    ...each(
      'pragma',
      request.pragmas.filter((flag) => /^-O\d*$|^-f(no-)?ignore-interface-pragmas$/.test(flag)),
    ),
    ...each('treeUnit', request.treeUnits),
    ...each('node', nodes),
    ...each('import', request.imports.map(numberOf)),
    ...each('load', request.load.map(numberOf)),
    ...each(
      'hide',
      [...request.hide].map(([key, names]) => [unitOfKey(key), moduleOfKey(key), ...names].join(' ')),
    ),
  ];
}
