/** A module's remembered step: keeps its last result, restores one from the cache, or compiles it. */
import { rmSync } from 'node:fs';
import type { Way } from '../../config/index.js';
import type { Action } from '../../engine/index.js';
import { moduleOfKey, unitOfKey, type Interface } from '../../haskell/facts.js';
import { hasExtension } from '../../haskell/flags.js';
import { alwaysCompiled } from '../../haskell/rebuild.js';
import type { Reason } from '../../haskell/situation.js';
import type { Usage } from '../../haskell/usage.js';
import type { Artefact, CompiledModule } from '../../plan/artefacts.js';
import { suffixOf } from '../../plan/way-flags.js';
import { diagnosticsOf, StepReport } from '../../steps/step-events.js';
import { digestOfValue, type Digest } from '../../system/digest.js';
import { BuildError, UserError } from '../../system/errors.js';
import { writeMacros } from '../sources/cabal-macros.js';
import { cSettingOf } from './c-of-module.js';
import { compile } from './compile.js';
import { jobOf, locating, mayMeetRivals, warningsOf, type Job } from './job.js';
import { cacheKeyOf } from './own-inputs.js';
import { groundOf, type ReadyModule } from './ready-module.js';
import { readRecord, writeRecord, type ModuleRecord } from './record.js';
import { misfit, whyOutOfDate } from './reuse.js';
import { runnableCode } from './runnable-code.js';

/** Where a module's result came from in this build, and how to compile it again. */
export interface Provenance {
  readonly origin: Origin;
  job(action: Action): Promise<Job>;
}

export interface Compiled extends Provenance {
  readonly interface: string;
  readonly objects: Partial<Record<Way, Artefact>>;
  readonly definesC: boolean;
  readonly opensEvidence: boolean;
  /** Modules that its splices named, and that no import leads to. */
  readonly named: readonly CompiledModule[];
  facts(): Interface;
  usage(): Usage;
}

/** What the journal keeps: enough for the modules above to know that nothing changed, and no more. */
interface Summary {
  readonly interface: string;
  readonly objects: readonly Digest[];
  readonly definesC?: true;
  readonly opensEvidence?: boolean;
  readonly named: readonly string[];
  readonly text: string;
}

/** Brings a module's outputs up to date: by the rebuild rule, from the cache, or by compiling. */
export async function keepOrMake(action: Action, ready: ReadyModule): Promise<Compiled> {
  const { plan, source, variant, scanned, importer, own } = ready;
  const { context, stage } = plan;
  const { places } = context;
  const { label, stem, recordFile, inputs } = own;
  if (scanned.header.mode !== 'haskell' && stage.driver.kind === 'plain') {
    throw new UserError('instance scopes need the resident GHC worker, and this build uses the plain driver', {
      at: { file: source.path, line: 1 },
      hint: 'leave out --driver=plain; a compiler that is built in the tree always uses it',
    });
  }
  const flags = [...scanned.flags, ...scanned.header.flags];
  const code = await runnableCode(action, ready);
  // Its C may include this header, which must not be written once the step has begun.
  if (own.compilesC) await writeMacros(action, plan);
  const targets = importer.imports.map((resolved) => resolved.installed ?? resolved.module?.key);

  let record: ModuleRecord | undefined;
  let origin = 'kept' as Origin;
  const summary = await action.step<Summary>({
    key: label.id,
    signature: digestOfValue([
      inputs,
      targets,
      groundOf(ready),
      await mayMeetRivals(action, ready),
      code?.stamp,
      own.compilesC && cSettingOf(plan),
      places.root,
    ]),
    async run(step) {
      const job = await jobOf(step, ready, code);
      const old = readRecord(recordFile);
      const reason = await whyOutOfDate(step, job, old);
      let made = old as ModuleRecord;
      if (reason !== undefined) [made, origin] = await restoreOrCompile(step, job, reason);
      record = made;
      if (old !== undefined && made !== old) stage.graph.noteChange(importer, old.interface, made.interface);
      const { situation, scopes, outputs } = job;
      const { scope } = situation;
      if (scope !== undefined) await locating(ready, () => scopes.checkExports(importer, scope, made.interface));
      if (alwaysCompiled(situation, made.usage) || (made.usage.code?.pluginVerdict ?? 'pure') !== 'pure')
        step.alwaysRerun();
      await step.produces([...Object.values(outputs), recordFile]);
      const objects = variant.flatMap((way) => (made.outputs[suffixOf(way, 'o')] as Digest | undefined) ?? []);
      return {
        interface: digestOfValue(made.interface).slice(0, 32),
        objects,
        definesC: made.cSetting !== undefined || hasExtension(flags, 'StaticPointers') || undefined,
        opensEvidence: made.opensEvidence,
        named: made.named,
        text: warningsOf(job, made.interface) + made.text,
      };
    },
  });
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
    origin,
    job: (task) => jobOf(task, ready, code),
    interface: summary.interface,
    objects: Object.fromEntries(objects),
    definesC: summary.definesC ?? false,
    opensEvidence: summary.opensEvidence ?? false,
    named: summary.named.flatMap((key) => code?.inLibraries(key) ?? []),
    facts: () => (facts ??= recordIn(recordFile).interface),
    usage: () => recordIn(recordFile).usage,
  };
}

function recordIn(file: string): ModuleRecord {
  const record = readRecord(file);
  if (record === undefined)
    throw new BuildError('this file was damaged while the build ran', { at: { file }, hint: 'build again' });
  return record;
}

/** Restores a result that fits from the cache, or compiles. */
export async function restoreOrCompile(
  action: Action,
  job: Job,
  reason: Reason,
): Promise<[ModuleRecord, 'built' | 'restored']> {
  const { plan, situation, outputs, scanned, own } = job;
  const { context } = plan;
  const blame = reason.module && {
    package: situation.graph.packageOf(reason.module) ?? unitOfKey(reason.module),
    module: moduleOfKey(reason.module),
    orphan: reason.orphan,
  };
  const report = new StepReport(context, own.label, plan.pkg.directory, reason.text, blame || undefined);
  if (!job.source.boot && job.variant[0] === plan.firstWay) rmSync(`${own.stem}_stub.h`, { force: true });
  const key = cacheKeyOf(own);
  // These flags write files that hbuild does not know by name, which a restored result would lack.
  const cache = [...scanned.flags, ...scanned.header.flags].some((flag) => /^-(fhpc$|ddump-to-file$|keep-)/.test(flag))
    ? undefined
    : context.cache;
  const accept = async (candidate: ModuleRecord): Promise<boolean> =>
    (await misfit(action, job, candidate)) === undefined;
  const restored = context.options.rebuild ? undefined : await cache?.restore(key, outputs, accept);
  const { record, isSound } =
    restored === undefined ? await compile(action, job, report) : { record: restored, isSound: false };
  writeRecord(own.recordFile, record);
  if (isSound && !record.wrote && !alwaysCompiled(situation, record.usage))
    cache?.store(key, outputs, record.outputs as Record<string, Digest>, record);
  const outcome = restored === undefined ? 'built' : 'restored';
  report.end(outcome, warningsOf(job, record.interface) + record.text);
  return [record, outcome];
}

export type Origin = 'kept' | 'restored' | 'built';
