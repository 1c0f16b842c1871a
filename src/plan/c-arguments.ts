import { join } from 'node:path';
import type { BuildInfo } from '../cabal/types.js';
import type { Plan } from './component.js';
import { macrosFile } from './ghc-arguments.js';

/** The flags with which a generator runs the C compiler. */
export function cFlags(plan: Plan): string[] {
  const { info } = plan.component;
  const { platform, version } = plan.stage.toolchain;
  const [major = 0, minor = 0] = version.split('.').map(Number);
  const os = { osx: 'darwin', windows: 'mingw32' }[platform.os] ?? platform.os;
  const host = ['BUILD', 'HOST'].flatMap((role) => [`-D${os}_${role}_OS=1`, `-D${platform.arch}_${role}_ARCH=1`]);
  const versionHeader = plan.headerSearchPath
    .map((each) => join(each, 'ghcversion.h'))
    .find((each) => plan.context.inputs.kind(each));
  return [
    `-D__GLASGOW_HASKELL__=${major * 100 + minor}`,
    ...host,
    ...info.ccOptions,
    ...info.cppOptions,
    ...[...plan.includeDirs, ...plan.headerSearchPath].map((directory) => `-I${directory}`),
    ...plan.allInstalled.flatMap((unit) => unit.ccOptions),
    ...[macrosFile(plan), ...(versionHeader === undefined ? [] : [versionHeader])].flatMap((header) => [
      '-include',
      header,
    ]),
  ];
}

/** The flags with which hsc2hs links its helper program: the C libraries of the component and of all beneath it. */
export function cLinkFlags(plan: Plan): string[] {
  const flags = (directories: readonly string[], from: Pick<BuildInfo, 'extraLibraries' | 'ldOptions'>): string[] => [
    ...directories.flatMap((directory) => [`-L${directory}`, `-Wl,-rpath,${directory}`]),
    ...from.extraLibraries.map((name) => `-l${name}`),
    ...from.ldOptions,
  ];
  // GHC's own packages ask for its runtime system's symbols, which a C program lacks.
  const installed = plan.allInstalled.filter(
    (unit) => !/^(rts|base|ghc-.*)$/.test(unit.name) && unit.extraLibraries.length + unit.ldOptions.length > 0,
  );
  return [
    ...[plan, ...plan.allLibraries].flatMap((each) =>
      flags(
        each.libDirs.map((directory) => each.inPackage(directory)),
        each.component.info,
      ),
    ),
    ...installed.flatMap((unit) => flags(unit.libraryDirs, unit)),
  ];
}
