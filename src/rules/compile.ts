import { join, relative } from 'node:path';
import type { Way } from '../config/index.js';
import type { Action } from '../engine/index.js';
import { moduleOfKey, unitOfKey, type Interface } from '../haskell/facts.js';
import { SourceError } from '../haskell/lexer.js';
import type { Importer } from '../haskell/modules.js';
import { reasonToCompile, type Reason, type Situation } from '../haskell/rebuild.js';
import type { Scope, Scopes } from '../haskell/scope.js';
import type { StepLabel } from '../report/events.js';
import { digestOfValue, type Digest } from '../system/digest.js';
import { BuildError, UserError } from '../system/errors.js';
import { scopesOf } from './catalogues.js';
import { readRecord, writeRecord, type ModuleRecord } from './module-record.js';
import type { CompiledModule } from './module.js';
import type { Plan } from './plan.js';
import { runCompiler } from './run-compiler.js';
import { sourceErrorIn, type Scanned } from './scan.js';
import type { Source } from './sources.js';
import { runnableCode, type RunnableCode } from './splices.js';
import { changedFile, diagnosticsOf, locationOf, StepReport, type Artefact } from './step.js';
import { suffixOf, type Variant } from './ways.js';

/** A module whose imports are built. */
export interface Compilation {
  readonly plan: Plan;
  readonly source: Source;
  readonly variant: Variant;
  readonly scanned: Scanned;
  readonly importer: Importer;
  /** The modules directly beneath it, and the plugins among them. */
  readonly beneath: readonly CompiledModule[];
  readonly plugins: readonly CompiledModule[];
  readonly isolated: boolean;
  /** Keys of modules beneath it that GHC must read in place of their boot files. */
  readonly behindBoots: readonly string[];
}

/** A compilation, with all that deciding on it has worked out. */
export interface Job extends Compilation {
  readonly label: StepLabel;
  /** By suffix. */
  readonly outputs: Readonly<Record<string, string>>;
  /** The outputs' path without a suffix. */
  readonly stem: string;
  readonly code: RunnableCode | undefined;
  readonly situation: Situation;
  readonly scopes: Scopes;
}

export interface Compiled {
  readonly interface: string;
  readonly objects: Partial<Record<Way, Artefact>>;
  facts(): Interface;
}

/** What the journal keeps: enough for the modules above to know that nothing changed, and no more. */
interface Summary {
  readonly interface: string;
  readonly objects: readonly Digest[];
  readonly text: string;
}

function outputsOf({ plan, source, variant, scanned }: Compilation, stem: string): Record<string, string> {
  const flags = [...scanned.flags, ...scanned.header.flags];
  const suffixes = variant.flatMap((way) =>
    source.boot ? [`${suffixOf(way, 'hi')}-boot`] : [suffixOf(way, 'hi'), suffixOf(way, 'o')],
  );
  const outputs = Object.fromEntries(suffixes.map((suffix) => [suffix, `${stem}.${suffix}`]));
  if (source.boot || variant[0] !== plan.firstWay) return outputs;
  if (flags.lastIndexOf('-fwrite-ide-info') > flags.lastIndexOf('-fno-write-ide-info')) outputs.hie = `${stem}.hie`;
  if (scanned.exportsToC) outputs.stub = `${stem}_stub.h`;
  return outputs;
}

/** Brings a module's outputs up to date: by the rebuild rule, from the cache, or by compiling. */
export async function compile(action: Action, compilation: Compilation): Promise<Compiled> {
  const { plan, source, variant, scanned, importer, beneath } = compilation;
  const { context, stage } = plan;
  const { places } = context;
  const name = moduleOfKey(importer.key);
  if (scanned.header.mode !== 'haskell' && stage.driver.kind === 'plain') {
    throw new UserError('instance scopes need the resident GHC worker, and this build uses the plain driver', {
      at: { file: source.path, line: 1 },
      hint: 'leave out --driver=plain; a compiler that is built in the tree always uses it',
    });
  }
  const stem = join(plan.directory, name.replaceAll('.', '/'));
  const recordFile = `${stem}${source.boot ? '-boot' : ''}.${variant[0]}.record`;
  const id = `compile ${name}${source.boot ? '[boot]' : ''} ${plan.id} ${variant[0]}`;
  const label = {
    id,
    kind: source.boot ? 'boot' : 'compile',
    ...plan.label,
    module: name,
    ways: variant,
    file: places.fromRoot(source.path),
  };
  const outputs = outputsOf(compilation, stem);
  const code = source.boot ? undefined : await runnableCode(action, compilation);
  const cFlags =
    scanned.includesC || code !== undefined ? plan.component.info.ccOptions.map((option) => `-optc${option}`) : [];
  const flags = [...scanned.flags, ...cFlags].map((flag) => places.portable(flag));
  const sourceDigest = digestOfValue([relative(plan.pkg.directory, scanned.path), scanned.digest]);
  const installed = plan.memo('installed identity', () =>
    digestOfValue(plan.allInstalled.map((unit) => stage.identityOf(unit.id))),
  );
  const targets = importer.imports.map((resolved) => resolved.installed ?? resolved.module?.key);

  let record: ModuleRecord | undefined;
  let wasReported = false;
  const summary = await action.step<Summary>({
    key: id,
    signature: digestOfValue([
      sourceDigest,
      flags,
      stage.compilerIdentity,
      installed,
      targets,
      beneath.map(({ stamp }) => stamp),
      code?.stamp,
      places.root,
    ]),
    async run(own) {
      const scopes = await scopesOf(own, stage);
      const situation: Situation = {
        graph: stage.graph,
        module: importer,
        scope: stage.driver.kind === 'plain' ? undefined : await locating(compilation, () => scopes.scopeOf(importer)),
        file: places.shown(source.path),
        source: sourceDigest,
        flags,
        toolchain: stage.compilerIdentity,
        text: () => scanned.text(),
        identityOf: (unit) => stage.identityOf(unit),
        code: () => code?.runs() ?? {},
      };
      const job = {
        ...compilation,
        scanned: { ...scanned, flags: [...scanned.flags, ...cFlags] },
        label,
        outputs,
        stem,
        code,
        situation,
        scopes,
      };
      const old = readRecord(recordFile);
      const reason = await whyOutOfDate(own, job, old);
      wasReported = reason !== undefined;
      const made = reason === undefined ? (old as ModuleRecord) : await remake(own, job, reason, recordFile);
      record = made;
      if (old !== undefined && made !== old) stage.graph.noteChange(importer, old.interface, made.interface);
      const { scope } = situation;
      if (scope !== undefined) await locating(compilation, () => scopes.checkExports(importer, scope, made.interface));
      await own.produces([...Object.values(outputs), recordFile]);
      const objects = variant.flatMap((way) => (made.outputs[suffixOf(way, 'o')] as Digest | undefined) ?? []);
      return {
        interface: digestOfValue(made.interface).slice(0, 32),
        objects,
        text: warningsOf(job, scope) + made.text,
      };
    },
  });
  if (!wasReported)
    context.emit({
      event: 'up-to-date',
      ...label,
      diagnostics: diagnosticsOf(context, summary.text, plan.pkg.directory),
    });
  const objects = summary.objects.map((digest, index) => {
    const way = variant[index] ?? 'v';
    return [way, { path: `${stem}.${suffixOf(way, 'o')}`, digest }] as const;
  });
  let facts = record?.interface;
  record = undefined;
  return {
    interface: summary.interface,
    objects: Object.fromEntries(objects),
    facts: () => (facts ??= factsIn(recordFile)),
  };
}

function factsIn(file: string): Interface {
  const record = readRecord(file);
  if (record === undefined)
    throw new BuildError('this file was damaged while the build ran', { at: { file }, hint: 'build again' });
  return record.interface;
}

async function locating<V>({ plan, scanned }: Compilation, work: () => V | Promise<V>): Promise<V> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof SourceError ? sourceErrorIn(plan, scanned.path, error) : error;
  }
}

function warningsOf({ plan, scanned }: Compilation, scope: Scope | undefined): string {
  const file = (): string => relative(plan.pkg.directory, scanned.path);
  return (scope?.warnings ?? [])
    .map(({ at, message }) => `${at.file ?? file()}:${at.line}:${at.column}: warning:\n    ${message}\n`)
    .join('');
}

/** Why a result, the last one or one from the cache, does not fit the module as it is now. */
async function misfit(action: Action, { plan, situation }: Job, record: ModuleRecord): Promise<Reason | undefined> {
  const reason = reasonToCompile(situation, record.usage, record.interface);
  if (reason !== undefined) return { ...reason, text: plan.context.places.local(reason.text) };
  if ((record.root ?? locationOf(plan.context.places)) !== locationOf(plan.context.places))
    return { text: 'its object names the place of another checkout' };
  const file = await changedFile(plan.context, action, record.files);
  return file === undefined ? undefined : { text: file };
}

async function whyOutOfDate(action: Action, job: Job, record: ModuleRecord | undefined): Promise<Reason | undefined> {
  const { context } = job.plan;
  if (record === undefined) return { text: 'it has not been built' };
  if (context.options.rebuild) return { text: 'a full rebuild was asked for' };
  const reason = await misfit(action, job, record);
  // Preprocessing knows better what changed the text: a header, say.
  if (reason !== undefined)
    return reason.text === `${job.situation.file} changed` ? { text: job.scanned.cause ?? reason.text } : reason;
  for (const [suffix, path] of Object.entries(job.outputs)) {
    if ((await action.peek(path)) !== (record.outputs[suffix] ?? ''))
      return { text: `its output ${context.places.shown(path)} was changed or removed` };
  }
  return undefined;
}

async function remake(action: Action, job: Job, reason: Reason, recordFile: string): Promise<ModuleRecord> {
  const { plan, situation, outputs, scanned } = job;
  const { context } = plan;
  const blame = reason.module && {
    package: situation.graph.packageOf(reason.module) ?? unitOfKey(reason.module),
    module: moduleOfKey(reason.module),
    orphan: reason.orphan,
  };
  const report = new StepReport(context, job.label, plan.pkg.directory, reason.text, blame || undefined);
  const key = digestOfValue(['module 1', job.label.id, situation.source, situation.flags, situation.toolchain]);
  // These flags write files that hbuild does not know by name, which a restored result would lack.
  const cache = [...scanned.flags, ...scanned.header.flags].some((flag) => /^-(fhpc$|ddump-to-file$|keep-)/.test(flag))
    ? undefined
    : context.cache;
  const accept = async (candidate: ModuleRecord): Promise<boolean> =>
    (await misfit(action, job, candidate)) === undefined;
  const restored = context.options.rebuild ? undefined : await cache?.restore(key, outputs, accept);
  const { record, isSound } =
    restored === undefined ? await runCompiler(action, job, report) : { record: restored, isSound: false };
  writeRecord(recordFile, record);
  if (isSound) cache?.store(key, outputs, record.outputs as Record<string, Digest>, record);
  report.end(restored === undefined ? 'built' : 'restored', warningsOf(job, situation.scope) + record.text);
  return record;
}
