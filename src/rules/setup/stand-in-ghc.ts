/**
 * The program that a set-up gets for `ghc`. It writes down the calls that build the package's components and leaves
 * empty files for their objects. Any other call goes to the real GHC.
 */
import { spawnSync } from 'node:child_process';
import { appendFileSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { SCOPE_EXTENSIONS } from '../../haskell/pragmas.js';
import { writeInPlace } from '../../system/whole-files.js';
import { isModuleName, readCall, valuesIn } from './ghc-call.js';

const { HBUILD_SETUP_GHC: ghc = 'ghc', HBUILD_SETUP_DIRECTORY: directory = '' } = process.env;

/** Cabal puts one word on each line of a response file. */
function wordsIn(word: string): string[] {
  if (!/^@.*\.rsp$/.test(word)) return [word];
  const lines = readFileSync(word.slice(1), 'utf8').match(/(?:\\.|[^\\\n])+/gs) ?? [];
  return lines.map((line) => line.replace(/\\(.)/gs, '$1'));
}

const given = process.argv.slice(2);
const args = given.flatMap(wordsIn);
const call = readCall(args);
const [objects = ''] = valuesIn(call, '-odir').map((path) => resolve(path));
const isComponent = call.isMake ? args.includes('-fbuilding-cabal-package') : args.includes('-c');

if (isComponent && `${objects}/`.startsWith(join(directory, 'dist', 'build/'))) {
  const suffix = (name: string): string => valuesIn(call, `-${name}suf`).at(-1) ?? name;
  const made = call.inputs.flatMap((input) => {
    if (!call.isMake) return join(objects, input.replace(/\.[^./]*$/, `.${suffix('o')}`));
    const stem = join(objects, input.replaceAll('.', '/'));
    return isModuleName(input) ? [`${stem}.${suffix('o')}`, `${stem}.${suffix('hi')}`] : [];
  });
  for (const path of made) writeInPlace(path, '');
  appendFileSync(join(directory, 'calls'), `${JSON.stringify({ args, made })}\n`);
} else {
  process.exitCode = spawnSync(ghc, given, { stdio: 'inherit' }).status ?? 1;
  if (args.includes('--supported-languages'))
    console.log(SCOPE_EXTENSIONS.flatMap((name) => [name, `No${name}`]).join('\n'));
}
