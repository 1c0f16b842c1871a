import { delimiter, join } from 'node:path';
import { digestOf } from '../system/digest.js';
import { BuildError } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import { runCommand, type CommandResult } from '../system/process.js';
import { withoutBackslashes } from '../system/text.js';
import { memoise } from './memo.js';
import type { ExtraInfo } from './stanza.js';

/** What pkg-config knows of a C library, or why it does not. */
export type PkgConfigAnswer = { readonly version: string; readonly info: ExtraInfo } | { readonly failure: string };

const VARIABLES = ['SYSROOT_DIR', 'ALLOW_SYSTEM_CFLAGS', 'ALLOW_SYSTEM_LIBS', 'DISABLE_UNINSTALLED'];

export function askPkgConfig(
  name: string,
  inputs: Inputs,
  stateDir: string,
  signal?: AbortSignal,
): Promise<PkgConfigAnswer> {
  const record = join(stateDir, 'pkg-config', `${digestOf(name).slice(0, 16)}.json`);
  return memoise(inputs, record, name, async (own): Promise<PkgConfigAnswer> => {
    const program = own.which(own.env('PKG_CONFIG') || 'pkg-config') ?? own.which('pkgconf');
    if (program === undefined) return { failure: 'pkg-config is not on PATH' };
    own.stamp(program);
    for (const variable of VARIABLES) own.env(`PKG_CONFIG_${variable}`);
    const ask = async (...args: string[]): Promise<CommandResult> => {
      const result = await runCommand({ program, args, signal });
      // A crash is no answer, and must not be remembered as one.
      if (result.status < 126) return result;
      throw new BuildError(`${program} failed`, { facts: result.output.trim().split('\n') });
    };
    const standard = own.env('PKG_CONFIG_LIBDIR') ?? (await ask('--variable=pc_path', 'pkg-config')).stdout.trim();
    const searchPath = `${own.env('PKG_CONFIG_PATH') ?? ''}${delimiter}${standard}`.split(delimiter).filter(Boolean);
    observePcFiles(name, searchPath, own);
    const answers = await Promise.all(['--modversion', '--cflags', '--libs'].map((question) => ask(question, name)));
    const failed = answers.find((answer) => answer.status !== 0);
    if (failed) return { failure: failed.output.trim().split('\n')[0] || `pkg-config does not know ${name}` };
    const [version = '', cflags = '', libs = ''] = answers.map((answer) => answer.stdout.trim());
    return { version, info: infoOf(shellWords(cflags), shellWords(libs)) };
  });
}

/** The library's .pc file and those it requires, and their absence earlier on the path. */
function observePcFiles(name: string, searchPath: readonly string[], inputs: Inputs): void {
  const names = new Set([name]);
  for (const next of names) {
    for (const directory of searchPath) {
      const text = inputs.text(join(directory, `${next}-uninstalled.pc`)) ?? inputs.text(join(directory, `${next}.pc`));
      if (text === undefined) continue;
      for (const [, required = ''] of text.matchAll(/^Requires(?:\.private)?:(.*)/gm)) {
        for (const word of required.replace(/[<>=!]+\s*[^\s,]+/g, '').match(/[^\s,]+/g) ?? []) names.add(word);
      }
      break;
    }
  }
}

function shellWords(text: string): string[] {
  return (text.match(/(?:\\.|\S)+/g) ?? []).map(withoutBackslashes);
}

function infoOf(cflags: readonly string[], libs: readonly string[]): ExtraInfo {
  const after = (prefix: string, words: readonly string[]): string[] =>
    words.filter((word) => word.startsWith(prefix)).map((word) => word.slice(prefix.length));
  const options = cflags.filter((word) => !word.startsWith('-I'));
  return {
    includeDirs: after('-I', cflags),
    ccOptions: options,
    cxxOptions: options,
    extraLibraries: after('-l', libs),
    extraLibDirs: after('-L', libs),
    ldOptions: libs.filter((word) => !/^-[lL]/.test(word)),
  };
}
