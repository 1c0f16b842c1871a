import type { Way } from '../config/index.js';
import type { Action } from '../engine/index.js';
import type { Interface } from '../haskell/facts.js';
import { hasFlag } from '../haskell/flags.js';
import { SourceError } from '../haskell/lexer.js';
import { alwaysCompiled } from '../haskell/rebuild.js';
import type { Situation } from '../haskell/situation.js';
import type { Usage } from '../haskell/usage.js';
import { digestOfValue, type Digest } from '../system/digest.js';
import { BuildError, UserError } from '../system/errors.js';
import type { Origin } from './audit/index.js';
import { scopesOf } from './catalogues.js';
import { groundOf, type Compilation, type Job } from './compilation.js';
import { writeMacros } from './macros.js';
import { readRecord, type ModuleRecord } from './module-record.js';
import type { CompiledModule } from './module.js';
import type { Plan } from './plan.js';
import { sourceErrorIn } from './reading.js';
import { remake, warningsOf, whyOutOfDate } from './remake.js';
import { runnableCode, type RunnableCode } from './splices.js';
import { diagnosticsOf, type Artefact } from './step.js';
import { suffixOf } from './ways.js';

export interface Compiled {
  readonly interface: string;
  readonly objects: Partial<Record<Way, Artefact>>;
  /** Modules that its splices named, and that no import leads to. */
  readonly named: readonly CompiledModule[];
  facts(): Interface;
  usage(): Usage;
}

/** What the journal keeps: enough for the modules above to know that nothing changed, and no more. */
interface Summary {
  readonly interface: string;
  readonly objects: readonly Digest[];
  readonly named: readonly string[];
  readonly text: string;
}

function outputsOf({ plan, source, variant, scanned }: Compilation, stem: string): Record<string, string> {
  const flags = [...scanned.flags, ...scanned.header.flags];
  const suffixes = variant.flatMap((way) =>
    source.boot ? [`${suffixOf(way, 'hi')}-boot`] : [suffixOf(way, 'hi'), suffixOf(way, 'o')],
  );
  const outputs = Object.fromEntries(suffixes.map((suffix) => [suffix, `${stem}.${suffix}`]));
  if (source.boot || variant[0] !== plan.firstWay) return outputs;
  if (hasFlag(flags, 'write-ide-info')) outputs.hie = `${stem}.hie`;
  if (scanned.exportsToC) outputs.stub = `${stem}_stub.h`;
  return outputs;
}

/** Brings a module's outputs up to date: by the rebuild rule, from the cache, or by compiling. */
export async function compile(action: Action, compilation: Compilation): Promise<Compiled> {
  const { plan, source, variant, scanned, importer, draft } = compilation;
  const { context, stage } = plan;
  const { places } = context;
  const { label, stem, recordFile, inputs } = draft;
  if (scanned.header.mode !== 'haskell' && stage.driver.kind === 'plain') {
    throw new UserError('instance scopes need the resident GHC worker, and this build uses the plain driver', {
      at: { file: source.path, line: 1 },
      hint: 'leave out --driver=plain; a compiler that is built in the tree always uses it',
    });
  }
  const code = source.boot ? undefined : await runnableCode(action, compilation);
  // Its C may include this header, which must not be written once the step has begun.
  if (scanned.includesC || code !== undefined) await writeMacros(action, plan);
  const targets = importer.imports.map((resolved) => resolved.installed ?? resolved.module?.key);

  let record: ModuleRecord | undefined;
  let origin = 'kept' as Origin;
  const summary = await action.step<Summary>({
    key: label.id,
    signature: digestOfValue([inputs, targets, groundOf(compilation), code?.stamp, places.root]),
    async run(own) {
      const job = await jobOf(own, compilation, code);
      const old = readRecord(recordFile);
      const reason = await whyOutOfDate(own, job, old);
      let made = old as ModuleRecord;
      if (reason !== undefined) [made, origin] = await remake(own, job, reason);
      record = made;
      if (old !== undefined && made !== old) stage.graph.noteChange(importer, old.interface, made.interface);
      const { situation, scopes, outputs } = job;
      const { scope } = situation;
      if (scope !== undefined) await locating(compilation, () => scopes.checkExports(importer, scope, made.interface));
      if (alwaysCompiled(situation, made.usage) || (made.usage.code?.pluginVerdict ?? 'pure') !== 'pure')
        own.alwaysRerun();
      await own.produces([...Object.values(outputs), recordFile]);
      const objects = variant.flatMap((way) => (made.outputs[suffixOf(way, 'o')] as Digest | undefined) ?? []);
      return {
        interface: digestOfValue(made.interface).slice(0, 32),
        objects,
        named: made.named,
        text: warningsOf(job, scope) + made.text,
      };
    },
  });
  context.audit?.add({ origin, job: (task) => jobOf(task, compilation, code) });
  if (origin === 'kept')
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
    named: summary.named.flatMap((key) => code?.inLibraries(key) ?? []),
    facts: () => (facts ??= recordIn(recordFile).interface),
    usage: () => recordIn(recordFile).usage,
  };
}

async function jobOf(action: Action, compilation: Compilation, code: RunnableCode | undefined): Promise<Job> {
  const { plan, source, scanned, importer, draft } = compilation;
  const { stage } = plan;
  const scopes = await scopesOf(action, stage);
  const situation: Situation = {
    graph: stage.graph,
    module: importer,
    scope: stage.driver.kind === 'plain' ? undefined : await locating(compilation, () => scopes.scopeOf(importer)),
    file: plan.context.places.shown(source.path),
    ...draft.inputs,
    text: () => scanned.text(),
    identityOf: (unit) => stage.identityOf(unit),
    dependsOn: (unit) => unitsBeneath(plan).has(unit),
    inLibraries: (key) => code?.inLibraries(key),
    code: (called) => code?.runs(called) ?? {},
  };
  return { ...compilation, outputs: outputsOf(compilation, draft.stem), code, situation, scopes };
}

/** GHC knows `base` and its kin by their names. */
function unitsBeneath(plan: Plan): ReadonlySet<string> {
  return plan.memo(
    'units beneath',
    () =>
      new Set([
        ...plan.allLibraries.map(({ unitId }) => unitId),
        ...plan.allInstalled.flatMap(({ id, name }) => [id, name]),
      ]),
  );
}

function recordIn(file: string): ModuleRecord {
  const record = readRecord(file);
  if (record === undefined)
    throw new BuildError('this file was damaged while the build ran', { at: { file }, hint: 'build again' });
  return record;
}

async function locating<V>({ plan, scanned }: Compilation, work: () => V | Promise<V>): Promise<V> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof SourceError ? sourceErrorIn(plan, scanned.path, error) : error;
  }
}
