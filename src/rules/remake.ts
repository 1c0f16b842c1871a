import { relative } from 'node:path';
import type { Action } from '../engine/index.js';
import { moduleOfKey, unitOfKey } from '../haskell/facts.js';
import { alwaysCompiled, reasonToCompile, type Reason } from '../haskell/rebuild.js';
import type { Scope } from '../haskell/scope.js';
import type { Digest } from '../system/digest.js';
import type { Compilation, Job } from './compilation.js';
import { cacheKeyOf } from './draft.js';
import { locationOf } from './location.js';
import { writeRecord, type ModuleRecord } from './module-record.js';
import { changeInRegistered } from './registered-files.js';
import { askPlugins, runCompiler } from './run-compiler.js';
import { changedFile, StepReport } from './step.js';

export function warningsOf({ plan, scanned }: Compilation, scope: Scope | undefined): string {
  const file = (): string => relative(plan.pkg.directory, scanned.path);
  return (scope?.warnings ?? [])
    .map(({ at, message }) => `${at.file ?? file()}:${at.line}:${at.column}: warning:\n    ${message}\n`)
    .join('');
}

/** Why a result, the last one or one from the cache, does not fit the module as it is now. */
async function misfit(action: Action, job: Job, record: ModuleRecord): Promise<Reason | undefined> {
  const { plan, situation } = job;
  const reason = reasonToCompile(situation, record.usage, record.interface);
  if (reason !== undefined) return { ...reason, text: plan.context.places.local(reason.text) };
  if ((record.root ?? locationOf(plan.context.places)) !== locationOf(plan.context.places))
    return { text: 'its object names the place of another checkout' };
  const file =
    (await changedFile(plan.context, action, record.files)) ??
    (await changeInRegistered(action, plan, record.registered));
  if (file !== undefined) return { text: file };
  const verdict = record.usage.code?.pluginVerdict ?? 'pure';
  return verdict === 'pure' || verdict === (await askPlugins(action, job))
    ? undefined
    : { text: 'a plugin asks for it' };
}

export async function whyOutOfDate(
  action: Action,
  job: Job,
  record: ModuleRecord | undefined,
): Promise<Reason | undefined> {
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

/** Restores a result that fits from the cache, or compiles. */
export async function remake(action: Action, job: Job, reason: Reason): Promise<[ModuleRecord, 'built' | 'restored']> {
  const { plan, situation, outputs, scanned, draft } = job;
  const { context } = plan;
  const blame = reason.module && {
    package: situation.graph.packageOf(reason.module) ?? unitOfKey(reason.module),
    module: moduleOfKey(reason.module),
    orphan: reason.orphan,
  };
  const report = new StepReport(context, draft.label, plan.pkg.directory, reason.text, blame || undefined);
  const key = cacheKeyOf(draft);
  // These flags write files that hbuild does not know by name, which a restored result would lack.
  const cache = [...scanned.flags, ...scanned.header.flags].some((flag) => /^-(fhpc$|ddump-to-file$|keep-)/.test(flag))
    ? undefined
    : context.cache;
  const accept = async (candidate: ModuleRecord): Promise<boolean> =>
    (await misfit(action, job, candidate)) === undefined;
  const restored = context.options.rebuild ? undefined : await cache?.restore(key, outputs, accept);
  const { record, isSound } =
    restored === undefined ? await runCompiler(action, job, report) : { record: restored, isSound: false };
  writeRecord(draft.recordFile, record);
  if (isSound && !alwaysCompiled(situation, record.usage))
    cache?.store(key, outputs, record.outputs as Record<string, Digest>, record);
  const outcome = restored === undefined ? 'built' : 'restored';
  report.end(outcome, warningsOf(job, situation.scope) + record.text);
  return [record, outcome];
}
