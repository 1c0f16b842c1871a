/** Learns which files and variables a set-up uses, since it does not say. */
import { readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Package } from '../../cabal/types.js';
import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import type { Stage } from '../../plan/component.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { attempt } from '../../system/errors.js';
import { ownFile } from '../../system/installation.js';
import { statOf } from '../../system/observations.js';
import { runCommand } from '../../system/process.js';
import { readIfPresent } from '../../system/whole-files.js';

/** Under these, files count through the identity of the compiler and of packages, or are no files at all. */
const NOT_FOLLOWED = /^\/(proc|sys|dev|run|etc|lib\w*|nix\/store|usr\/(lib\w*|share))\//;
const NOT_SOURCES = /^(\..*|#.*|.*~|dist|dist-newstyle|node_modules)$/;

export interface Uses {
  /** With those that it looked for in vain. */
  readonly read: readonly string[];
  readonly written: readonly string[];
  readonly variables: readonly string[];
}

export interface Trace {
  readonly env: Readonly<Record<string, string>>;
  /** Outside its own directory. Where nothing can be traced, it is taken to have read all of the package. */
  uses(): Uses;
}

/** The library of trace.c, if it builds here. */
export function tracer(action: Action, { context, toolchain, number }: Stage): Promise<string | null> {
  const [source, output] = [
    ownFile('src', 'rules', 'setup', 'trace.c'),
    join(context.places.state, `trace${number}.so`),
  ];
  return action.step({
    key: `tracer of stage${number}`,
    signature: [toolchain.identity, output],
    async run(own) {
      await own.need([source]);
      if (toolchain.platform.os !== 'linux') return null;
      const program = toolchain.info['C compiler command'] ?? 'cc';
      const args = ['-shared', '-fPIC', '-w', '-o', output, source, '-ldl'];
      if ((await own.job(() => runCommand({ program, args, signal: own.signal }))).status !== 0) return null;
      await own.produces([output]);
      return output;
    },
  });
}

/** `directory` is the set-up's own, and must exist. */
export function startTrace(context: Context, pkg: Package, library: string | null, directory: string): Trace {
  const log = join(directory, 'trace');
  writeFileSync(log, '');
  // The loader splits its list at these.
  const canLoad = library !== null && !/[\s:]/.test(library);
  return {
    env: canLoad ? { HBUILD_TRACE: log, LD_PRELOAD: `${library} ${process.env.LD_PRELOAD ?? ''}`.trim() } : {},
    uses() {
      const records = [...new Set((readIfPresent(log) ?? '').split('\0'))];
      const named = (letter: string): string[] => records.flatMap((each) => (each[0] === letter ? each.slice(1) : []));
      const files = (letter: string): string[] =>
        [...new Set(named(letter).map((path) => resolve(path)))].filter(
          (path) => !isWithin(directory, path) && (context.places.contains(path) || !NOT_FOLLOWED.test(path)),
        );
      if (!named('r').some((path) => isWithin(pkg.directory, resolve(path))))
        return {
          read: packageFiles(context, pkg, (path) => attempt(() => readdirSync(path)) ?? []),
          written: [],
          variables: [],
        };
      const written = new Set(files('w'));
      const isFile = (path: string): boolean | undefined => statOf(path)?.isFile();
      return {
        read: files('r').filter((path) => !written.has(path) && (isFile(path) ?? context.places.contains(path))),
        written: [...written].filter((path) => isFile(path) && isWithin(pkg.directory, path)),
        variables: named('v').filter((name) => !name.startsWith('HBUILD_')),
      };
    },
  };
}

/** Less those of other packages and of build tools. */
export function packageFiles({ places, project }: Context, pkg: Package, list: (path: string) => string[]): string[] {
  const visited = new Set<number>();
  const walk = (directory: string): string[] =>
    list(directory).flatMap((name) => {
      const path = join(directory, name);
      const stats = statOf(path);
      if (NOT_SOURCES.test(name) || stats === undefined) return [];
      if (!stats.isDirectory()) return stats.isFile() ? path : [];
      if (path === places.buildRoot || project.packageDirectories.includes(path) || visited.has(stats.ino)) return [];
      visited.add(stats.ino);
      return walk(path);
    });
  return walk(pkg.directory);
}
