import { rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Argument, Way } from '../config/index.js';
import type { Action } from '../engine/index.js';
import { BuildError } from '../system/errors.js';
import { runCommand } from '../system/process.js';
import { readIfPresent } from '../system/write.js';
import {
  argumentsFor,
  environmentOf,
  fromHbuild,
  includeFlags,
  macrosFile,
  packageFlags,
  valuesOf,
} from './arguments.js';
import { writeMacros } from './autogen.js';
import { registerLibraries } from './database.js';
import { headerDependencies, parseDependencyFile } from './headers.js';
import { buildModules } from './objects.js';
import type { Plan } from './plan.js';
import { findFile, isForeign } from './sources.js';
import { artefactOf, runStep, type Artefact } from './step.js';
import { settingsTool } from './tools.js';
import { suffixOf, wayFlags } from './ways.js';

/** A C, C++, assembler or Cmm source. */
export interface ForeignSource {
  readonly language: 'c' | 'cxx' | 'asm' | 'cmm';
  /** Relative to the package. */
  readonly file: string;
}

export function foreignSources(plan: Plan): ForeignSource[] {
  const { info, mainIs, at } = plan.component;
  const main =
    mainIs !== undefined && isForeign(mainIs) ? (findFile(plan, [mainIs]) ?? plan.inPackage(mainIs)) : undefined;
  const c = [...info.cSources, ...(main === undefined ? [] : [relative(plan.pkg.directory, main)])];
  const lists = { c, cxx: info.cxxSources, asm: info.asmSources, cmm: info.cmmSources };
  const sources = (['c', 'cxx', 'asm', 'cmm'] as const).flatMap((language) =>
    [...new Set(lists[language])].map((file) => ({ language, file })),
  );
  const { inputs, rules, places } = plan.context;
  const missing = sources.find(
    ({ file }) => !inputs.kind(plan.inPackage(file)) && !rules.provides(places.fromRoot(plan.inPackage(file))),
  );
  if (missing !== undefined) throw new BuildError(`cannot find the source ${missing.file}`, { at });
  return sources;
}

function objectPath(plan: Plan, { file }: ForeignSource, way: Way): string {
  return join(plan.directory, 'foreign', `${file.replace(/(^|\/)\.\.(?=\/)/g, '$1__')}.${suffixOf(way, 'o')}`);
}

/** The arguments for `ghc -c`, with the origin of each. */
export function foreignArguments(plan: Plan, source: ForeignSource, way: Way): readonly Argument[] {
  const { language, file } = source;
  const { info } = plan.component;
  const { places } = plan.context;
  const about = {
    way,
    input: places.fromRoot(plan.inPackage(file)),
    output: places.fromRoot(objectPath(plan, source, way)),
  };
  const isCxx = language === 'cxx' || /\.(cpp|cxx|cc|c\+\+)$/.test(file);
  const prefix = { c: isCxx ? '-optcxx' : '-optc', cxx: '-optcxx', asm: '-opta', cmm: '' }[language];
  const options = { c: info.ccOptions, cxx: info.cxxOptions, asm: info.asmOptions, cmm: info.cmmOptions }[language];
  const needed = [
    ...wayFlags(way),
    ...(plan.isLibrary && way === 'v' ? ['-fPIC'] : []),
    `-I${plan.autogen}`,
    `-I${plan.directory}`,
  ];
  const forCmm = [
    '-this-unit-id',
    plan.unitId,
    '-optP-include',
    `-optP${macrosFile(plan)}`,
    ...info.cppOptions.map((option) => `-optP${option}`),
  ];
  const forGhc = argumentsFor(
    plan,
    plan.target(isCxx ? 'ghc.cpp' : 'ghc.c', about),
    [...needed, ...(language === 'cmm' ? forCmm : [])],
    includeFlags(plan),
  );
  if (language === 'cmm') return [...forGhc, ...fromHbuild(options)];
  const forCc = argumentsFor(plan, plan.target('cc.c', about), language === 'asm' ? [] : ['-O2'], options);
  return [...forGhc, ...forCc.map(({ value, origin }) => ({ value: prefix + value, origin }))];
}

export function buildForeignObjects(action: Action, plan: Plan, way: Way): Promise<Artefact[]> {
  return action.task(`foreign objects of ${plan.id} ${way}`, (task) =>
    Promise.all(foreignSources(plan).map((source) => buildForeignObject(task, plan, source, way))),
  );
}

async function buildForeignObject(action: Action, plan: Plan, source: ForeignSource, way: Way): Promise<Artefact> {
  const { context, stage, pkg } = plan;
  const path = plan.inPackage(source.file);
  const output = objectPath(plan, source, way);
  const listing = `${output}.d`;
  const flags = valuesOf(foreignArguments(plan, source, way));
  const prefixes = { c: ['-optc', '-optcxx'], cxx: ['-optcxx'], asm: ['-opta'], cmm: ['-optP'] }[source.language];
  const listFlags = prefixes.flatMap((prefix) => ['-MD', '-MF', listing].map((flag) => prefix + flag));
  await writeMacros(action, plan);
  // The header of a module's foreign exports exists only once the module is compiled.
  if (await mentionsStubs(action, plan, path)) await buildModules(action, plan, plan.firstWay);
  const file = context.places.fromRoot(path);
  const extraListing = valuesOf(argumentsFor(plan, plan.target('cc.deps', { way, input: file }), [], []));
  const result = await runStep(context, action, {
    label: { id: `cc ${source.file} ${plan.id} ${way}`, kind: 'cc', ...plan.label, ways: [way], file },
    command: {
      program: stage.toolchain.ghc,
      args: [...packageFlags(plan), ...flags, ...listFlags, '-c', source.file, '-o', output],
      cwd: pkg.directory,
      env: environmentOf(plan),
    },
    identity: [
      stage.toolchain.identity,
      plan.headerSearchPath.map((each) => context.places.portable(each)),
      extraListing,
    ],
    inputs: [path],
    outputs: [output],
    target: plan.target('ghc.c', { way, input: file }),
    cost: 0.3,
    prepare: (step) => registerLibraries(step, stage),
    async discover(step) {
      const read = parseDependencyFile(readIfPresent(listing) ?? '');
      rmSync(listing, { force: true });
      if (extraListing.length > 0 && source.language !== 'cmm')
        read.push(...(await listHeaders(step, plan, source, flags, extraListing)));
      return headerDependencies(plan, [path, ...read], flags);
    },
  });
  return artefactOf(output, result);
}

/** Whether the source, or a header of the package that it includes, names a `_stub.h`. */
function mentionsStubs(action: Action, plan: Plan, path: string): Promise<boolean> {
  return action.step({
    key: `stubs in ${plan.context.places.fromRoot(path)} ${plan.id}`,
    signature: plan.includeDirs.map((each) => plan.context.places.portable(each)),
    async run(own) {
      const files = new Set([path]);
      for (const file of files) {
        const text = (await own.probe(file)) === undefined ? '' : (readIfPresent(file) ?? '');
        if (/_stub\.h[">]/.test(text)) return true;
        for (const [, name = ''] of text.matchAll(/#\s*include\s*"([^"]+)"/g)) {
          for (const directory of [join(file, '..'), ...plan.includeDirs])
            files.add(plan.inPackage(join(directory, name)));
        }
      }
      return false;
    },
  });
}

/** The compile lists its own headers. `cc.deps` options ask for a further listing, whose headers count as well. */
async function listHeaders(
  action: Action,
  plan: Plan,
  { file }: ForeignSource,
  flags: readonly string[],
  options: readonly string[],
): Promise<string[]> {
  const own = flags.flatMap((flag) => /^-opt(?:cxx|c|a)(.+)/.exec(flag)?.[1] ?? (/^-[ID]/.test(flag) ? flag : []));
  const args = ['-M', '-MG', ...own, ...plan.headerSearchPath.map((directory) => `-I${directory}`), ...options, file];
  const command = {
    program: settingsTool(plan, 'C compiler command', 'cc'),
    args,
    cwd: plan.pkg.directory,
    signal: action.signal,
  };
  const { status, stdout, output } = await action.job(() => runCommand(command));
  if (status === 0) return parseDependencyFile(stdout);
  throw new BuildError('cannot list the headers that this file includes', {
    at: { file: plan.inPackage(file) },
    facts: output.trim().split('\n'),
  });
}
