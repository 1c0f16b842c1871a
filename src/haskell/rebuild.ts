import { digestOfValue } from '../system/digest.js';
import { union, type Bits } from './bits.js';
import { moduleOfKey, unitOfKey, type CompileFacts, type Interface } from './facts.js';
import { describeFlagChange, optimises } from './flags.js';
import { ImportedNames } from './imported-names.js';
import { loadedBy, type BuiltModule, type Importer, type ModuleGraph, type ResolvedImport } from './modules.js';
import type { Scope } from './scope.js';
import { describeSetChange } from './set-change.js';

/** A module about to be compiled or skipped, and the world as it is now. */
export interface Situation {
  readonly graph: ModuleGraph;
  readonly module: Importer;
  /** Absent under the plain driver, which learns nothing about instances or declarations. */
  readonly scope: Scope | undefined;
  /** The source's path, for people. */
  readonly file: string;
  readonly source: string;
  readonly flags: readonly string[];
  readonly toolchain: string;
  text(): string;
  /** A value that changes when an installed unit does. */
  identityOf(unit: string): string;
  /** The digests of the object code that splices or plugins could run, by what to call it. */
  code(): Readonly<Record<string, string>>;
}

/** What a compile depended on, by the points of the rebuild rule. Files that it read are checked by the caller. */
export interface Usage {
  readonly source: string;
  readonly flags: readonly string[];
  readonly toolchain: string;
  readonly imports: readonly ImportUsage[];
  /** Fingerprints by module and name. The empty name stands for the module's whole interface. */
  readonly declarations: Readonly<Record<string, Readonly<Record<string, string>>>>;
  readonly units: Readonly<Record<string, string>>;
  /** Under the plain driver, and for a module's own boot file: whole interfaces. */
  readonly interfaces: Readonly<Record<string, string>>;
  readonly sets?: Sets;
  readonly guarded: boolean;
  readonly code?: Readonly<Record<string, string>>;
}

interface ImportUsage {
  readonly target: string;
  readonly notice: string;
  /** A digest of all the module's exports; while it holds, `names` do too. */
  readonly exports: string;
  readonly names: readonly string[];
}

type Sets = Readonly<Record<keyof ReturnType<typeof setsOf>, string>>;

export interface Reason {
  readonly text: string;
  /** The key of the module whose change is the cause, and the orphan instance if it was one. */
  readonly module?: string;
  readonly orphan?: string;
}

/** Rewrite rules match on types and ignore dictionaries, so with rival instances they can swap one for the other. */
export const GUARD_FLAGS = ['-fno-enable-rewrite-rules', '-fno-specialise', '-fno-solve-constant-dicts'];

/** Whether a module must be compiled with `GUARD_FLAGS`. Its own instances count, once they are known. */
export function needsGuard({ graph, module, scope, flags }: Situation, facts: Interface | undefined): boolean {
  if (scope === undefined || module.boot || !optimises([...flags, ...module.header.flags])) return false;
  const own = facts === undefined ? 0n : graph.own(module, facts);
  const items = union([graph.inherited(module), own]);
  const { universe } = graph;
  return (
    scope.partsOverlaps ||
    (items & universe.rivalsOfInstalled) !== 0n ||
    universe.contest(items).rivals !== 0n ||
    (universe.opponentsOf(own).overlapping & scope.hidden) !== 0n
  );
}

/** The instances that a module sees and that overlap another. GHC must load them even if nothing uses their module. */
export function contestedIn({ graph, module }: Situation, scope: Scope, own: Bits = 0n): Bits {
  const { masks } = graph.universe;
  const families = graph.inherited(module) & (masks.family | masks.ambient);
  const seen = (scope.seen & ~masks.installed) | families;
  return graph.universe.contest(seen | own).overlapping & seen;
}

function setsOf(
  situation: Situation,
  scope: Scope,
  facts: Interface,
): Record<'orphans' | 'overlaps' | 'ambient' | 'seen' | 'hidden', Bits> {
  const { graph, module } = situation;
  const own = graph.own(module, facts);
  const ambient = union([graph.inherited(module), graph.installedMarks(facts)]);
  const { masks } = graph.universe;
  return {
    orphans: scope.seen & masks.orphan,
    overlaps: contestedIn(situation, scope, own),
    ambient: ambient & masks.ambient,
    seen: scope.seen & ~masks.orphan,
    hidden: scope.hidden & ~masks.orphan,
  };
}

const exportDigests = new WeakMap<Interface, string>();

function exportsDigest(facts: Interface): string {
  const digest = exportDigests.get(facts) ?? digestOfValue(facts.exports).slice(0, 32);
  exportDigests.set(facts, digest);
  return digest;
}

function targetOf(situation: Situation, { declaration, module, installed }: ResolvedImport): string {
  if (installed !== undefined) return `${installed} ${situation.identityOf(unitOfKey(installed))}`;
  return module?.key ?? `unresolved ${declaration.module}`;
}

/** GHC may have read a module or its boot file, so both count. */
function fingerprintOf(modules: readonly BuiltModule[], name: string): string {
  return modules
    .map((module) => (name === '' ? module.facts().abi : (module.facts().declarations[name] ?? '')))
    .join('');
}

function wholeInterfaces({ module, scope }: Situation): Record<string, string> {
  const modules = scope === undefined ? loadedBy(module) : module.alsoLoads.filter(({ key }) => key === module.key);
  return Object.fromEntries(
    modules.map((each) => [
      each.boot ? `${each.key}[boot]` : each.key,
      scope === undefined ? each.stamp : each.facts().abi,
    ]),
  );
}

function namesFor(situation: Situation, declarations: Usage['declarations']): ImportedNames {
  const { header } = situation.module;
  const used = (module: string, name: string): boolean => declarations[module]?.[name] !== undefined;
  return new ImportedNames(header, [...situation.flags, ...header.flags], () => situation.text(), used);
}

/** Writes down what a compile that has just succeeded depended on. */
export function recordUsage(situation: Situation, facts: CompileFacts, guarded: boolean): Usage {
  const { graph, module, scope, source, flags, toolchain } = situation;
  const beneath = graph.beneath(module);
  const declarations: Record<string, Record<string, string>> = {};
  for (const [key, names] of Object.entries(facts.used.tree)) {
    const modules = graph.find(beneath, key);
    const known = names.map((name) => (fingerprintOf(modules, name) === '' ? '' : name));
    // A splice can name a module that no import leads to. No fingerprint ever equals this one.
    const entries = known.map(
      (name) => [name, modules.length === 0 ? 'unknown' : fingerprintOf(modules, name)] as const,
    );
    declarations[key] = Object.fromEntries(entries);
  }
  const importedNames = namesFor(situation, declarations);
  const imports = module.imports.map((resolved) => {
    const imported = scope === undefined ? undefined : resolved.module?.facts();
    return {
      target: targetOf(situation, resolved),
      notice: imported?.notice ?? '',
      exports: imported === undefined ? '' : exportsDigest(imported),
      names: imported === undefined ? [] : importedNames.from(resolved.declaration, imported.exports),
    };
  });
  const sets = scope && Object.entries(setsOf(situation, scope, facts.interface));
  return {
    source,
    flags,
    toolchain,
    imports,
    declarations,
    units: Object.fromEntries(facts.used.units.map((unit) => [unit, situation.identityOf(unit)])),
    interfaces: wholeInterfaces(situation),
    sets: sets && (Object.fromEntries(sets.map(([name, bits]) => [name, graph.universe.digest(bits)])) as Sets),
    guarded,
    code: facts.ranCode ? situation.code() : undefined,
  };
}

/** The rebuild rule: why the result of an earlier compile will not do, or undefined if it will. */
export function reasonToCompile(situation: Situation, usage: Usage, facts: Interface): Reason | undefined {
  return (
    changedInputs(situation, usage) ??
    changedDeclarations(situation, usage) ??
    changedImports(situation, usage) ??
    changedInstances(situation, usage, facts) ??
    changedCode(situation, usage)
  );
}

function changedInputs(situation: Situation, usage: Usage): Reason | undefined {
  if (usage.toolchain !== situation.toolchain) return { text: 'the compiler changed' };
  if (usage.flags.join('\0') !== situation.flags.join('\0'))
    return { text: describeFlagChange(usage.flags, situation.flags) };
  if (usage.source !== situation.source) return { text: `${situation.file} changed` };
  return undefined;
}

function firstDifference(
  before: Readonly<Record<string, string>>,
  now: Readonly<Record<string, string>>,
): string | undefined {
  return Object.keys({ ...before, ...now }).find((key) => before[key] !== now[key]);
}

function changedDeclarations(situation: Situation, usage: Usage): Reason | undefined {
  const whole = firstDifference(usage.interfaces, wholeInterfaces(situation));
  if (whole !== undefined)
    return { text: `the interface of ${moduleOfKey(whole)}, or one beneath it, changed`, module: whole };
  const unit = Object.keys(usage.units).find((each) => usage.units[each] !== situation.identityOf(each));
  if (unit !== undefined) return { text: `the installed package ${unit} changed` };
  const beneath = situation.graph.beneath(situation.module);
  for (const [key, fingerprints] of Object.entries(usage.declarations)) {
    const modules = situation.graph.find(beneath, key);
    const changed = Object.keys(fingerprints).filter((name) => fingerprints[name] !== fingerprintOf(modules, name));
    // Prefer a name that the user wrote to one that GHC made up.
    const name = changed.find((each) => !each.includes('$')) ?? changed[0];
    if (name === undefined) continue;
    const instance = modules[0]
      ?.facts()
      .instances.find((each) => name.slice(1).replace(/_?\$[cs].*|(?<=\D)\d+$/, '') === each.name);
    const what = instance
      ? `instance ${instance.text} in ${moduleOfKey(key)}`
      : `${moduleOfKey(key)}${name && `.${name.slice(1)}`}`;
    const text = `${what} ${fingerprintOf(modules, name) === '' ? 'is gone' : 'changed'}`;
    return { text, module: key, orphan: instance?.orphan ? `instance ${instance.text}` : undefined };
  }
  return undefined;
}

function changedImports(situation: Situation, usage: Usage): Reason | undefined {
  const importedNames = namesFor(situation, usage.declarations);
  for (const [index, resolved] of situation.module.imports.entries()) {
    const before = usage.imports[index];
    const name = resolved.declaration.module;
    const module = resolved.module?.key;
    if (before?.target !== targetOf(situation, resolved)) return { text: `import ${name} resolves to something else` };
    const imported = situation.scope && resolved.module?.facts();
    if (imported === undefined) continue;
    if (imported.notice !== before.notice) return { text: `the safety or deprecation of ${name} changed`, module };
    if (exportsDigest(imported) === before.exports) continue;
    const [old, now] = [new Set(before.names), new Set(importedNames.from(resolved.declaration, imported.exports))];
    const spelling = (entry: string): string => entry.slice(1, entry.indexOf(' '));
    const added = [...now].find((entry) => !old.has(entry));
    if (added !== undefined) return { text: `import ${name} now brings ${spelling(added)} into scope`, module };
    const removed = before.names.find((entry) => !now.has(entry));
    if (removed !== undefined)
      return { text: `import ${name} no longer brings ${spelling(removed)} into scope`, module };
  }
  return undefined;
}

function changedInstances(situation: Situation, usage: Usage, facts: Interface): Reason | undefined {
  const { graph, scope } = situation;
  if (scope === undefined || usage.sets === undefined) return undefined;
  const before = usage.sets;
  const now = setsOf(situation, scope, facts);
  const differs = (name: keyof Sets): boolean => graph.universe.digest(now[name]) !== before[name];
  const describe = (name: keyof Sets, fallback: string): Reason =>
    describeSetChange(graph, before[name], now[name]) ?? { text: fallback };
  if (differs('orphans')) return describe('orphans', 'the orphan instances that it sees changed');
  if (differs('ambient')) return describe('ambient', 'the orphan or family modules beneath it changed');
  if (differs('overlaps')) return describe('overlaps', 'the overlapping instances that it sees changed');
  // If only one of the two differs, instances were declared or deleted, which fingerprints cover; none changed sides.
  if (differs('seen') && differs('hidden'))
    return describe('seen', 'an import or export list beneath it lets other instances through');
  if (usage.guarded !== needsGuard(situation, facts)) {
    return {
      text: usage.guarded ? 'no rival instances are beneath it any more' : 'rival instances are now beneath it',
    };
  }
  return undefined;
}

function changedCode(situation: Situation, usage: Usage): Reason | undefined {
  const changed = usage.code && firstDifference(usage.code, situation.code());
  if (changed === undefined) return undefined;
  return { text: `code that its splices or plugins run changed: ${moduleOfKey(changed)}`, module: changed };
}
