/**
 * The arguments with which GHC loads a component from source. It builds all that they refer to, and compiles none of
 * the component's own modules, so they need not be right.
 */
import { join } from 'node:path';
import type { Builder, Target } from '../../config/index.js';
import type { Action } from '../../engine/index.js';
import { withoutRuntimeOptions } from '../../haskell/flags.js';
import { isScopeFlag } from '../../haskell/pragmas.js';
import type { Plan } from '../../plan/component.js';
import { argumentsFor, compileTarget, haskellArguments, packageFlags, valuesOf } from '../../plan/ghc-arguments.js';
import { buildLibrary } from '../../plan/keys.js';
import { listedSources, sourceDirectories, type Source } from '../../plan/source-files.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { writeAutogenModule } from '../../rules/sources/autogen.js';
import { writeMacros } from '../../rules/sources/cabal-macros.js';
import { generate } from '../../rules/sources/generators.js';
import { registerLibraries } from '../../rules/stages/package-database.js';
import { copyDataFilesFor } from '../../rules/tools/data-files.js';
import { treeTools } from '../../rules/tools/find-tool.js';
import type { Loading } from '../scopes/for-tools.js';

/** Flags for optimising and linking, about which GHCi warns or which it refuses. */
const NOT_INTERACTIVE =
  /^-(O\d*|threaded|debug|eventlog|static|prof|dynamic-too|fllvm|fhpc|f?split-sections|(no-|with-)?rtsopts.*)$/;
const RELATIVE_DIRECTORY = /^((?:-optP|-optc)?-I|-i|-L)([^/].*)/;

/** Where an editor's or GHCi's own outputs go, apart from the build's. */
export function interactiveDirectory({ stage, pkg, component }: Plan): string {
  return join(stage.directory, 'tool', pkg.name, component.label.replace(':', '-'));
}

/** The build runs GHC in the package's directory. An editor does not. */
function anchored(plan: Plan, flags: readonly string[]): string[] {
  return flags.map((flag, index) => {
    const before = flags[index - 1] ?? '';
    const [, option = '', directory] = RELATIVE_DIRECTORY.exec(flag) ?? [];
    if (directory !== undefined && !/^-(ignore-|interactive-|include-pkg)/.test(flag))
      return option + plan.inPackage(directory);
    if (/^-pgm[FPL]$/.test(before) && flag.includes('/')) return plan.inPackage(flag);
    const header = before === '-optP-include' ? plan.inPackage(flag.replace(/^-optP/, '')) : undefined;
    return header !== undefined && plan.context.inputs.kind(header) === 'file' ? `-optP${header}` : flag;
  });
}

function flagsFor(plan: Plan, source: Source | undefined): string[] {
  const target = (builder: Builder): Target =>
    source === undefined ? plan.target(builder, { way: 'v' }) : compileTarget(plan, source, 'v', builder);
  const own = valuesOf(haskellArguments(plan, ['v'], target('ghc.hs')));
  const tools = plan.component.tools.filter(({ inTree }) => inTree);
  const placed = withoutRuntimeOptions(own).map((flag, index, all) => {
    if (all[index - 1] !== '-pgmF') return flag;
    const inTree = tools.some(({ program }) => program === flag);
    const bin = plan.context.places.stage(Math.max(0, plan.stage.number - 1), 'bin');
    return inTree ? join(bin, flag) : (plan.stage.tree.outsideTools.get(flag) ?? flag);
  });
  const directory = interactiveDirectory(plan);
  return [
    '-fbuilding-cabal-package',
    '-fno-version-macros',
    '-i',
    ...[...sourceDirectories(plan), plan.autogen].map((each) => `-i${each}`),
    '-outputdir',
    directory,
    ...packageFlags(plan),
    ...anchored(plan, placed).filter((flag) => !NOT_INTERACTIVE.test(flag)),
    ...plan.libDirs.map((each) => `-L${plan.inPackage(each)}`),
    ...plan.component.info.extraLibraries.map((name) => `-l${name}`),
    ...valuesOf(argumentsFor(plan, target('ghc.toolargs'), [], [])),
  ];
}

/** What GHC should be told to load for a source: its module, or its file where a search would not find that. */
async function targetFor(action: Action, plan: Plan, source: Source): Promise<string> {
  const { places, rules } = plan.context;
  if (source.kind === 'autogen') await writeAutogenModule(action, plan, source);
  else if (source.kind !== 'haskell') return generate(action, plan, source, source.kind);
  else if (rules.provides(places.fromRoot(source.path))) await action.need([source.path]);
  return source.name === undefined || isWithin(places.buildRoot, source.path) ? source.path : source.name;
}

/** `loaded` are the libraries that GHC loads from source as well. */
export async function loadingOf(
  action: Action,
  plan: Plan,
  focus?: Source,
  loaded: readonly Plan[] = [],
): Promise<Loading> {
  plan.check();
  const ways = [...new Set(['v' as const, plan.stage.codeWay])];
  const listed = listedSources(plan).sort((a, b) => Number(b.isMain) - Number(a.isMain));
  const sources = focus === undefined || focus.boot || listed.includes(focus) ? listed : [...listed, focus];
  const [targets] = await Promise.all([
    Promise.all(sources.map(async (source) => [source, await targetFor(action, plan, source)] as const)),
    ...plan.allLibraries
      .filter((library) => !loaded.includes(library))
      .flatMap((library) => ways.map((way) => buildLibrary(action, library, way))),
    registerLibraries(action, plan.stage),
    writeMacros(action, plan),
    treeTools(action, plan),
    copyDataFilesFor(action, plan),
  ]);
  const flags = flagsFor(plan, focus);
  return {
    flags: flags.filter((flag) => !isScopeFlag(flag)),
    scopeFlags: flags.filter(isScopeFlag),
    targets: new Map(targets),
    directory: interactiveDirectory(plan),
  };
}
