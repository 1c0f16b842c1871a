/** Reads `cabal.configure.opts`. */
import { UserError, type Location } from '../system/errors.js';
import { unknownName } from './shape.js';
import type { Argument, ConfigureOptions } from './types.js';
import { splitWords } from './words.js';

/** Where the values of each supported option of `cabal configure` go, and whether one value holds several words. */
const OPTIONS = new Map<string, { field: keyof ConfigureOptions; split?: true }>([
  ['--flags', { field: 'flags', split: true }],
  ['--flag', { field: 'flags', split: true }],
  ['-f', { field: 'flags', split: true }],
  ['--ghc-options', { field: 'ghcOptions', split: true }],
  ['--ghc-option', { field: 'ghcOptions' }],
  ['--extra-include-dirs', { field: 'includeDirs' }],
  ['--extra-lib-dirs', { field: 'libDirs' }],
  ['--configure-options', { field: 'configureOptions', split: true }],
  ['--configure-option', { field: 'configureOptions' }],
]);

export const CABAL_FLAG = /^[^\s+,=-][^\s,=]*$/;

export function parseConfigureOptions(args: readonly Argument[], at?: Location): ConfigureOptions {
  const found: { field: keyof ConfigureOptions; argument: Argument }[] = [];
  const remaining = args.values();
  for (const { value: word, origin } of remaining) {
    const [, name = word, attached] = /^(-f)=?(.+)$/s.exec(word) ?? /^(--[^=]+)=(.*)$/s.exec(word) ?? [];
    const option = OPTIONS.get(name);
    if (!option) {
      const { message, details } = unknownName('cabal.configure option', name, OPTIONS.keys(), at);
      throw new UserError(message, { ...details, facts: [`supported: ${[...OPTIONS.keys()].join(', ')}`] });
    }
    const given = attached ?? remaining.next().value?.value;
    if (given === undefined || (given === '' && !option.split)) throw new UserError(`${name} needs a value`, { at });
    const words = option.split ? splitWords(given, at) : [given];
    for (const value of words) found.push({ field: option.field, argument: { value, origin } });
  }
  const of = (field: keyof ConfigureOptions): Argument[] =>
    found.filter((each) => each.field === field).map((each) => each.argument);
  const valuesOf = (field: keyof ConfigureOptions): string[] => of(field).map((argument) => argument.value);
  const flags = of('flags').flatMap(({ value, origin }) =>
    value.split(',').flatMap((word) => (word === '' ? [] : { flag: parseFlag(word, at), origin })),
  );
  return {
    flags: Object.fromEntries(flags.map(({ flag }) => flag)),
    flagOrigins: Object.fromEntries(flags.map(({ flag: [name], origin }) => [name, origin])),
    ghcOptions: of('ghcOptions'),
    includeDirs: valuesOf('includeDirs'),
    libDirs: valuesOf('libDirs'),
    configureOptions: valuesOf('configureOptions'),
  };
}

function parseFlag(word: string, at: Location | undefined): [string, boolean] {
  const name = word.replace(/^[+-]/, '');
  if (!CABAL_FLAG.test(name)) throw new UserError(`expected a flag as NAME, +NAME or -NAME, found ${word}`, { at });
  return [name.toLowerCase(), !word.startsWith('-')];
}
