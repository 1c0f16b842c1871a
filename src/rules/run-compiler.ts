import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import type { Action } from '../engine/index.js';
import type { CompileOutcome, CompileRequest } from '../ghc/driver.js';
import { adviseOnInstances, mentionsInstances } from '../haskell/advice.js';
import { moduleOfKey, type CompileFacts, type Instance } from '../haskell/facts.js';
import { pluginModules } from '../haskell/flags.js';
import type { BuiltModule } from '../haskell/modules.js';
import { rewriteForGhc } from '../haskell/rewrite.js';
import { contestedIn, GUARD_FLAGS, needsGuard } from '../haskell/rivals.js';
import { canonical, unifiable } from '../haskell/terms.js';
import { recordUsage } from '../haskell/usage.js';
import { readIfPresent, writeAtomically } from '../system/write.js';
import type { Job } from './compilation.js';
import { headerDependencies, parseDependencyFile } from './headers.js';
import { invocationOf } from './invocation.js';
import { embeddedRoot } from './location.js';
import type { ModuleRecord } from './module-record.js';
import { clearOutputs, digestsAfterUse, type StepReport } from './step.js';
import { compileTarget } from './variants.js';
import { suffixOf } from './ways.js';

/** Compiles a module. `isSound` is false if an input changed meanwhile; the record then matches no source. */
export async function runCompiler(
  action: Action,
  job: Job,
  report: StepReport,
): Promise<{ record: ModuleRecord; isSound: boolean }> {
  const { plan, scanned, situation, outputs } = job;
  const { context } = plan;
  for (const path of [scanned.path, ...scanned.included]) await action.probe(context.places.local(path));

  let guarded = needsGuard(situation, undefined);
  let outcome = await invoke(action, job, report, guarded);
  // A module's own instances can turn out to have rivals.
  if (outcome.facts !== undefined && !guarded && needsGuard(situation, outcome.facts.interface)) {
    outcome = await invoke(action, job, report, (guarded = true));
  }
  const { facts, output } = outcome;
  const stubHeaders = parseDependencyFile(readIfPresent(dependencyFile(job)) ?? '');
  rmSync(dependencyFile(job), { force: true });
  if (facts === undefined) return report.fail(output + advice(job, output));

  if (outputs.stub !== undefined && !existsSync(outputs.stub)) writeFileSync(outputs.stub, '');
  const included = new Set([scanned.path, ...scanned.included.map((path) => context.places.local(path))]);
  // GHC lists what the preprocessor read as well, which the digest of the preprocessed text covers.
  const registered = facts.files
    .map((path) => plan.inPackage(path))
    .filter((path) => !included.has(path) && facts.ranCode);
  const files = await digestsAfterUse(context, action, [
    ...registered,
    ...headerDependencies(plan, stubHeaders, scanned.flags),
  ]);
  const digests = await action.produces(Object.values(outputs));
  const isSound = await action.inputsHeld();
  const usage = recordUsage(situation, facts, guarded);
  const mayNameRoot = facts.ranCode || scanned.includesC || scanned.flags.some((flag) => /^-g\d?$/.test(flag));
  const objects = job.source.boot ? [] : [`${job.draft.stem}.${suffixOf(job.variant[0], 'o')}`];
  const record = {
    interface: facts.interface,
    usage: isSound ? usage : { ...usage, source: '' },
    files,
    outputs: Object.fromEntries(Object.keys(outputs).map((suffix, index) => [suffix, digests[index] ?? ''])),
    text: context.places.portable(output),
    root: embeddedRoot(context, [...(mayNameRoot ? objects : []), ...(outputs.hie === undefined ? [] : [outputs.hie])]),
  };
  return { record, isSound };
}

function dependencyFile({ draft: { stem }, variant }: Job): string {
  return `${stem}.${variant[0]}.d`;
}

async function invoke(action: Action, job: Job, report: StepReport, guarded: boolean): Promise<CompileOutcome> {
  const { plan, source, scanned, situation, outputs, variant, code } = job;
  const { stage, pkg } = plan;
  const { header } = scanned;
  // Every way would write these files under one name.
  const apart =
    variant[0] === plan.firstWay
      ? []
      : ['-hiesuf', `${variant[0]}_hie`, '-stubdir', `${plan.directory}/stubs-${variant[0]}`];
  const invocation = await invocationOf(action, plan, [...scanned.flags, ...apart, ...(code?.flags ?? [])]);
  // An -O in the file's own pragmas would undo guard flags from the command line.
  const isRewritten =
    header.mode !== 'haskell' ||
    scanned.hasScopePragmas ||
    (guarded && header.flags.some((flag) => !flag.startsWith('-X')));
  const from = relative(pkg.directory, scanned.path);
  const input = isRewritten ? `${job.draft.stem}${source.boot ? '-boot' : ''}.${variant[0]}.scoped.hspp` : from;
  if (isRewritten) {
    const instanceNames = situation.scope?.instanceNames ?? new Set();
    writeAtomically(
      input,
      rewriteForGhc(scanned.text(), { flags: scanned.flags, instanceNames, lastFlags: guarded ? GUARD_FLAGS : [] }),
    );
  }
  const compilesC = scanned.includesC || code !== undefined;
  const extra = [
    ...(guarded ? GUARD_FLAGS : []),
    ...(compilesC ? ['-optc-MD', '-optc-MF', `-optc${dependencyFile(job)}`] : []),
    ...(compilesC && isRewritten ? [`-I${dirname(from)}`] : []),
  ];
  const request: CompileRequest = {
    ...invocation,
    extra,
    module: moduleOfKey(job.importer.key),
    source: input,
    boot: source.boot,
    preprocessed: isRewritten,
    pragmas: header.flags,
    interfaceFile: Object.values(outputs)[0] ?? '',
    treeUnits: plan.memo('treeUnits', () => [plan, ...plan.allLibraries].map(({ unitId }) => unitId)),
    imports: job.beneath,
    load: mustLoad(job),
    hide: hiddenIn(job),
    isolated: job.isolated,
    installed: plan.memo('installed', () =>
      Object.fromEntries(plan.allInstalled.map(({ id }) => [id, stage.identityOf(id)])),
    ),
    code: code?.loads(),
    onStart: () => {
      clearOutputs(Object.values(outputs));
      report.begin(
        [stage.toolchain.ghc, ...invocation.args, ...extra, '-c', input],
        compileTarget(plan, source, variant[0]),
      );
    },
  };
  const outcome = await stage.driver.compile(action, request);
  const hasPlugins = pluginModules([...scanned.flags, ...header.flags]).length > 0;
  return outcome.facts === undefined ? outcome : { ...outcome, facts: completed(outcome.facts, hasPlugins) };
}

function completed(facts: CompileFacts, hasPlugins: boolean): CompileFacts {
  const relate = (own: Instance): Instance => {
    const others = facts.neighbours.filter(({ head }) => unifiable(head, own.head));
    if (others.length === 0) return own;
    return {
      ...own,
      installed: others.some(({ head }) => canonical(head) === canonical(own.head)) ? 'rival' : 'overlap',
    };
  };
  return {
    ...facts,
    ranCode: facts.ranCode || hasPlugins,
    interface: { ...facts.interface, instances: facts.interface.instances.map(relate) },
  };
}

function mustLoad({ situation, behindBoots }: Job): BuiltModule[] {
  const { graph, module, scope } = situation;
  if (scope === undefined) return [];
  const keys = new Set([
    ...behindBoots,
    ...graph.universe.itemsOf(contestedIn(situation, scope)).map((item) => item.module),
  ]);
  const beneath = graph.beneath(module);
  return [...keys].flatMap((key) => graph.find(beneath, key).filter(({ boot }) => !boot));
}

function hiddenIn({ situation: { graph, scope } }: Job): Map<string, string[]> {
  const hidden = new Map<string, string[]>();
  for (const { module, instance } of graph.universe.itemsOf(scope?.hidden ?? 0n)) {
    const names = hidden.get(module) ?? [];
    if (instance !== undefined) names.push(instance.name);
    hidden.set(module, names);
  }
  return hidden;
}

function advice({ situation, scopes }: Job, output: string): string {
  const { graph, module, scope } = situation;
  if (scope === undefined || !mentionsInstances(output)) return '';
  return adviseOnInstances(output, graph, scopes, module, scope)
    .map((note) => `    note: ${note}\n`)
    .join('');
}
