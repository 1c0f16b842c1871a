/** What GHC runs for a tool, as `-pgmL` and `-pgmF`, to read modules with instance scopes. A bundle of its own. */
import { spawnSync } from 'node:child_process';
import { readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { customPreprocessor, valuesOf } from '../../haskell/flags.js';
import { SourceError } from '../../haskell/lexer.js';
import { flagsOfPragmas, leadingPragmas } from '../../haskell/pragmas.js';
import { attempt } from '../../system/errors.js';
import { afterPreprocessors, beforePragmas, marked } from './text.js';

export interface Setting {
  /** The component's, with the scope extensions and its own preprocessors. */
  readonly flags: readonly string[];
  /** The package's. */
  readonly directory: string;
  /** The directory of links that make modules look literate. */
  readonly links: string;
  /** GHC's own. */
  readonly unlit: string;
}

/** It would take the place of this program, which runs it instead. */
const OWN_PREPROCESSOR = /(?<=\{-#\s*OPTIONS(?:_GHC)?\s[^#]*)-pgmF(?:=|\s*)(?:"[^"]*"|(?:(?!#-\})\S)+)/gi;

function sourceOf({ links }: Setting, path: string): string | undefined {
  return resolve(path).startsWith(`${links}/`) ? attempt(() => readlinkSync(path)) : undefined;
}

function run({ directory }: Setting, program: string, args: readonly string[]): void {
  const { status, error } = spawnSync(program.includes('/') ? resolve(directory, program) : program, args, {
    stdio: 'inherit',
  });
  if (error !== undefined) process.stderr.write(`cannot run ${program}: ${error.message}\n`);
  if (status !== 0) process.exit(status ?? 1);
}

/** GHC's arguments end in `-h LABEL INPUT OUTPUT`. */
export function unlit(setting: Setting, args: readonly string[]): void {
  const [input = '', output = ''] = args.slice(-2);
  const real = valuesOf(setting.flags, '-pgmL').at(-1) ?? setting.unlit;
  const source = sourceOf(setting, input);
  if (source === undefined) return run(setting, real, args);
  const isLiterate = /\.lhs(-boot)?$/.test(source);
  if (isLiterate) run(setting, real, [...args.slice(0, -3), source.replace(/["'\\]/g, '\\$&'), source, output]);
  const text = readFileSync(isLiterate ? output : source, 'utf8');
  const disguised = text.replace(OWN_PREPROCESSOR, (option) => option.replace(/\S/g, ' '));
  writeFileSync(output, beforePragmas(source, disguised));
}

/** GHC's arguments are `ORIGINAL INPUT OUTPUT` and those of `-optF`. */
export function rewrite(
  setting: Setting,
  [original = '', input = '', output = '', ...options]: readonly string[],
): void {
  const source = sourceOf(setting, original) ?? original;
  const pragmasOf = (path: string): string[] =>
    flagsOfPragmas(leadingPragmas(readFileSync(path, 'utf8').replace(/^>|^#[^\n]*/gm, '')));
  const own = customPreprocessor([...setting.flags, ...pragmasOf(source), ...pragmasOf(input)]);
  if (own !== undefined) run(setting, own, [source, input, output, ...options]);
  const text = readFileSync(own === undefined ? input : output, 'utf8');
  try {
    writeFileSync(output, afterPreprocessors(source, text, setting.flags) ?? marked(source, text));
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    const { file = source, line, column } = error.at;
    process.stderr.write(`${file}:${line}:${column}: ${error.message}\n`);
    process.exitCode = 1;
  }
}
