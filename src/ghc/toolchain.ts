import { readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Platform } from '../cabal/types.js';
import type { Abilities } from '../config/types.js';
import { readShownString } from '../haskell/literal.js';
import { digestOfValue } from '../system/digest.js';
import { UserError } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import { userCacheFile } from '../system/installation.js';
import { observe } from '../system/observations.js';
import { runCommand } from '../system/process.js';
import { writeAtomically } from '../system/write.js';

export interface Toolchain extends Abilities {
  readonly ghc: string;
  readonly ghcPkg: string;
  readonly libraryDirectory: string;
  readonly globalDatabase: string;
  readonly platform: Platform;
  /** Whether GHC is itself dynamically linked, and so loads the dynamic way to run splices. */
  readonly isDynamic: boolean;
  /** Differs between compilers that could give different results, and not between machines that have the same one. */
  readonly identity: string;
}

/** What running the compiler told us, valid while these files keep their stamps. */
interface Answers {
  readonly info: Record<string, string>;
  readonly cCompiler: string;
  readonly stamps: readonly (readonly [string, string | null])[];
}

/** They change what the C compiler and the linker find. */
const C_ENVIRONMENT = [
  'CPATH',
  'C_INCLUDE_PATH',
  'CPLUS_INCLUDE_PATH',
  'LIBRARY_PATH',
  'NIX_CFLAGS_COMPILE',
  'NIX_LDFLAGS',
];

export async function findToolchain(name: string, inputs: Inputs): Promise<Toolchain> {
  const ghc = inputs.which(name);
  if (ghc === undefined) {
    throw new UserError(`cannot find the compiler ${name}`, {
      hint: 'install GHC (apt-get install ghc, or ghcup install ghc), or name one with --with-compiler',
    });
  }
  const answers = await ask(ghc, userCacheFile('toolchains', `${digestOfValue([1, ghc])}.json`), inputs);
  const ghcPkg = companion(ghc, 'ghc-pkg', answers.info['Project version'] ?? '', inputs);
  if (ghcPkg === undefined) throw new UserError(`cannot find the ghc-pkg that belongs to ${ghc}`);
  return toolchainOf(ghc, ghcPkg, answers, inputs, []);
}

/** A compiler that the tree has built. `content` stands for the program and for the compiler that built it. */
export async function treeToolchain(
  programs: { readonly ghc: string; readonly ghcPkg: string },
  content: readonly string[],
  stateDirectory: string,
  inputs: Inputs,
): Promise<Toolchain> {
  const file = join(stateDirectory, 'toolchains', `${digestOfValue([1, programs.ghc])}.json`);
  return toolchainOf(programs.ghc, programs.ghcPkg, await ask(programs.ghc, file, inputs), inputs, content);
}

/** A program that comes with GHC, such as `hsc2hs`: the one beside the compiler, else the one on PATH. */
export function companion(ghc: string, name: string, version: string, inputs: Inputs): string | undefined {
  const renamed = basename(ghc).includes('ghc') ? [basename(ghc).replace('ghc', name)] : [];
  const names = [`${name}-${version}`, `${name}-ghc-${version}`, ...renamed, name];
  const beside = [dirname(ghc), dirname(realpathSync(ghc))].flatMap((directory) =>
    names.map((each) => join(directory, each)),
  );
  return [...beside, name].reduce<string | undefined>(
    (found, candidate) => found ?? inputs.which(candidate),
    undefined,
  );
}

async function ask(ghc: string, file: string, inputs: Inputs): Promise<Answers> {
  let answers = readAnswers(file);
  if (!answers?.stamps.every(([path, stamp]) => observe('stamp', path) === stamp)) {
    const stamp = observe('stamp', ghc);
    const { status, stdout, output } = await runCommand({ program: ghc, args: ['--info'] });
    const fields = [...stdout.matchAll(/\("((?:[^"\\]|\\.)*)","((?:[^"\\]|\\.)*)"\)/g)];
    const info = Object.fromEntries(fields.map(([, key = '', value = '']) => [key, readShownString(value)]));
    if (status !== 0 || info['Project version'] === undefined) {
      throw new UserError(`${ghc} does not answer --info as GHC does`, {
        facts: output.trim().split('\n').slice(0, 5),
      });
    }
    const cc = inputs.which(info['C compiler command'] ?? 'cc');
    const cCompiler =
      cc === undefined ? '' : ((await runCommand({ program: cc, args: ['--version'] })).stdout.split('\n')[0] ?? '');
    const others = [join(info.LibDir ?? '', 'settings'), ...(cc === undefined ? [] : [cc])];
    answers = {
      info,
      cCompiler,
      stamps: [[ghc, stamp], ...others.map((path) => [path, observe('stamp', path)] as const)],
    };
    try {
      if (cc !== undefined) writeAtomically(file, JSON.stringify(answers));
    } catch {
      // With nowhere to keep the answers, the next build asks again.
    }
  }
  for (const [path] of answers.stamps) inputs.stamp(path);
  return answers;
}

function readAnswers(file: string): Answers | undefined {
  try {
    const answers = JSON.parse(readFileSync(file, 'utf8')) as Answers;
    return Array.isArray(answers.stamps) ? answers : undefined;
  } catch {
    return undefined;
  }
}

function toolchainOf(
  ghc: string,
  ghcPkg: string,
  { info, cCompiler }: Answers,
  inputs: Inputs,
  content: readonly string[],
): Toolchain {
  const version = info['Project version'] ?? '';
  const libraryDirectory = info.LibDir ?? '';
  const globalDatabase = info['Global Package DB'] ?? join(libraryDirectory, 'package.conf.d');
  const [arch = '', , system = 'linux'] = (info['Target platform'] ?? '').split('-');
  const located = (value: string): boolean => value.includes('/');
  const settings = Object.entries(info).filter(([, value]) => !located(value));
  const units = inputs.list(globalDatabase).filter((name) => /^(base|rts|ghc)-\d/.test(name));
  const environment = C_ENVIRONMENT.map((name) => inputs.env(name));
  // A wrapper script can add flags of its own.
  const wrapper = (observe('stamp', ghc) ?? '').split(':')[0];
  return {
    ghc,
    ghcPkg,
    version,
    info,
    libraryDirectory,
    globalDatabase,
    ways: installedWays(globalDatabase, libraryDirectory, inputs),
    platform: {
      arch: arch.replace('powerpc', 'ppc').replace(/le$/, ''),
      os: OS_NAMES[system] ?? system,
      compilerVersion: version,
    },
    isDynamic: info['GHC Dynamic'] === 'YES',
    identity: digestOfValue([
      settings,
      cCompiler,
      units,
      environment,
      Number(wrapper) < 1 << 16 ? readFileSync(ghc, 'latin1') : wrapper,
      content,
    ]),
  };
}

const OS_NAMES: Readonly<Record<string, string>> = { darwin: 'osx', mingw32: 'windows', solaris2: 'solaris' };

function installedWays(database: string, libraryDirectory: string, inputs: Inputs): Toolchain['ways'] {
  const conf = inputs.list(database).find((name) => /^base-\d.*\.conf$/.test(name));
  const directory = /^import-dirs:\s*(?:"([^"]*)"|(\S+))/m.exec((conf && inputs.text(join(database, conf))) ?? '');
  const path = (directory?.[1] ?? directory?.[2] ?? '')
    .replace('${pkgroot}', dirname(realpathSync(database)))
    .replace('$topdir', libraryDirectory);
  return ['v', ...(['p', 'dyn'] as const).filter((way) => inputs.kind(join(path, `Prelude.${way}_hi`)) === 'file')];
}
