import { readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import type { Argument, Builder } from '../config/index.js';
import type { Action } from '../engine/index.js';
import { BuildError } from '../system/errors.js';
import { runCommand } from '../system/process.js';
import { readIfPresent } from '../system/write.js';
import { argumentsFor, environmentOf, fromHbuild, macrosFile, valuesOf } from './arguments.js';
import { writeMacros } from './autogen.js';
import { headerDependencies, parseDependencyFile } from './headers.js';
import type { Plan } from './plan.js';
import { locateModule, type GeneratorKind, type Source } from './sources.js';
import { runStep } from './step.js';
import { settingsTool, toolFor } from './tools.js';

const GENERATORS: Readonly<Record<GeneratorKind, readonly [program: string, builder?: Builder]>> = {
  x: ['alex', 'alex.run'],
  y: ['happy', 'happy.run'],
  ly: ['happy', 'happy.run'],
  hsc: ['hsc2hs', 'hsc2hs.run'],
  chs: ['c2hs'],
};

export function generatedPath(plan: Plan, source: Source): string {
  return join(plan.autogen, `${source.stem}.hs`);
}

/** The flags with which a generator runs the C compiler. */
function cFlags(plan: Plan): string[] {
  const { info } = plan.component;
  const { platform, version } = plan.stage.toolchain;
  const [major = 0, minor = 0] = version.split('.').map(Number);
  const os = { osx: 'darwin', windows: 'mingw32' }[platform.os] ?? platform.os;
  const host = ['BUILD', 'HOST'].flatMap((role) => [`-D${os}_${role}_OS=1`, `-D${platform.arch}_${role}_ARCH=1`]);
  const versionHeader = plan.headerSearchPath
    .map((each) => join(each, 'ghcversion.h'))
    .find((each) => plan.context.inputs.kind(each));
  return [
    ...[`-D__GLASGOW_HASKELL__=${major * 100 + minor}`, ...host, ...info.ccOptions, ...info.cppOptions],
    ...[...plan.includeDirs, ...plan.headerSearchPath].map((directory) => `-I${directory}`),
    ...plan.allInstalled.flatMap((unit) => unit.ccOptions),
    ...[macrosFile(plan), ...(versionHeader === undefined ? [] : [versionHeader])].flatMap((header) => [
      '-include',
      header,
    ]),
  ];
}

/** The command line of a generator, with the origin of each argument. */
export function generatorArguments(plan: Plan, source: Source, kind: GeneratorKind): readonly Argument[] {
  const { info } = plan.component;
  const { places } = plan.context;
  const output = generatedPath(plan, source);
  // Generators put these paths into LINE pragmas, from where they reach objects.
  const [from, to] = [relative(plan.pkg.directory, source.path), relative(plan.pkg.directory, output)];
  const builder = GENERATORS[kind][1];
  if (builder === undefined) {
    const cpp = [
      `--cpp=${settingsTool(plan, 'C compiler command', 'cc')}`,
      ...['-E', ...cFlags(plan)].map((flag) => `--cppopts=${flag}`),
    ];
    const interfaces = [plan, ...plan.allLibraries].map(({ autogen }) => `--include=${autogen}`);
    return fromHbuild([...cpp, ...interfaces, `--output-dir=${plan.autogen}`, `--output=${source.stem}.hs`, from]);
  }
  const target = plan.target(builder, { input: places.fromRoot(source.path), output: places.fromRoot(output) });
  const files = fromHbuild(['-o', to, from]);
  if (kind !== 'hsc') return [...argumentsFor(plan, target, [kind === 'x' ? '-g' : '-agc'], []), ...files];
  const cc = settingsTool(plan, 'C compiler command', 'cc');
  const linked = [plan, ...plan.allLibraries].flatMap((each) => [
    ...each.libDirs.flatMap((directory) => [
      `-L${each.inPackage(directory)}`,
      `-Wl,-rpath,${each.inPackage(directory)}`,
    ]),
    ...each.component.info.extraLibraries.map((name) => `-l${name}`),
    ...each.component.info.ldOptions,
  ]);
  const own = [
    ...cFlags(plan).map((flag) => `--cflag=${flag}`),
    ...linked.map((flag) => `--lflag=${flag}`),
    ...info.hsc2hsOptions,
  ];
  return [...argumentsFor(plan, target, [`--cc=${cc}`, `--ld=${cc}`, '--keep-files'], own), ...files];
}

/** Runs alex, happy, hsc2hs or c2hs, and gives the Haskell file. */
export function generate(action: Action, plan: Plan, source: Source, kind: GeneratorKind): Promise<string> {
  return action.task(`generate ${source.stem} for ${plan.id}`, async (own) => {
    const { context, pkg } = plan;
    const [program, builder] = GENERATORS[kind];
    const tool = await toolFor(own, plan, program, source.path);
    const output = generatedPath(plan, source);
    const readsC = kind === 'hsc' || kind === 'chs';
    if (readsC) await writeMacros(own, plan);
    const args = valuesOf(generatorArguments(plan, source, kind));
    const file = context.places.fromRoot(source.path);
    await runStep(context, own, {
      label: {
        id: `${program} ${source.stem} ${plan.id}`,
        kind: 'generate',
        ...plan.label,
        module: source.name ?? 'Main',
        file,
      },
      command: { program: tool.path, args, cwd: pkg.directory, env: environmentOf(plan) },
      identity: [tool.digest, tool.data, readsC && context.toolchain.identity],
      inputs: [source.path, ...(kind === 'chs' ? await importedBindings(own, plan, source) : [])],
      outputs: kind === 'chs' ? [output, output.replace(/hs$/, 'chi')] : [output],
      target: builder && plan.target(builder, { input: file }),
      cost: 0.5,
      discover: readsC ? (step) => headersRead(step, plan, source, args) : undefined,
    });
    return output;
  });
}

/** The `.chi` files that a `.chs` file imports. */
async function importedBindings(action: Action, plan: Plan, source: Source): Promise<string[]> {
  const names = [...(await action.readText(source.path)).matchAll(/\{#\s*import\s+(?:qualified\s+)?([\w.']+)/g)];
  const files = names.map(async ([, name = '']) => {
    const owner = [plan, ...plan.allLibraries].find((each) => locateModule(each, name)?.kind === 'chs');
    const imported = owner && locateModule(owner, name);
    return owner && imported ? [(await generate(action, owner, imported, 'chs')).replace(/hs$/, 'chi')] : [];
  });
  return (await Promise.all(files)).flat();
}

/** Neither generator can say which headers it read, so the C compiler is asked about the C file that it leaves. */
async function headersRead(action: Action, plan: Plan, source: Source, args: readonly string[]): Promise<string[]> {
  const base = join(plan.autogen, source.stem);
  const cFile = source.kind === 'hsc' ? `${base}_hsc_make.c` : `${base}.chs.h`;
  const flags = args.flatMap((arg, index) => {
    if (/^(-C|--cflag|-I|-D)$/.test(args[index - 1] ?? '')) return arg;
    return /^(?:--cflag=|--cppopts=|-C)(.+)/.exec(arg)?.[1] ?? (/^-[ID]/.test(arg) ? arg : []);
  });
  const target = plan.target('cc.deps', { input: plan.context.places.fromRoot(source.path) });
  const listing = ['-M', '-MG', '-x', 'c', ...flags.filter((flag) => flag !== '-E'), `-iquote${dirname(source.path)}`];
  const command = {
    program: settingsTool(plan, 'C compiler command', 'cc'),
    cwd: plan.pkg.directory,
    signal: action.signal,
  };
  const all = [...valuesOf(argumentsFor(plan, target, listing, [])), cFile];
  const result =
    readIfPresent(cFile) === undefined ? undefined : await action.job(() => runCommand({ ...command, args: all }));
  const isScrap = (name: string): boolean =>
    name.startsWith(`${basename(base)}_hsc_`) || name === `${basename(base)}.chs.h`;
  for (const name of readdirSync(dirname(base)).filter(isScrap)) rmSync(join(dirname(base), name));
  if (result !== undefined && result.status !== 0) {
    throw new BuildError('cannot list the headers that this file includes', {
      at: { file: source.path },
      facts: result.output.trim().split('\n'),
    });
  }
  return headerDependencies(plan, [source.path, ...parseDependencyFile(result?.stdout ?? '')], flags);
}
