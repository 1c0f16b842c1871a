import { UserError, type Location } from '../system/errors.js';
import { parseConfigureOptions } from './configure.js';
import { parseKey, type Selector } from './keys.js';
import type { Argument } from './types.js';
import { splitValue } from './words.js';

/** One `key = value` or `key += value`. */
export interface Setting {
  readonly selector: Selector | 'runtest';
  readonly replaces: boolean;
  readonly args: readonly Argument[];
}

const ASSIGNMENT = /^([^\s=+]+)\s*(\+?=)(.*)$/s;

/** Whether a command-line word is meant as a setting, rightly spelt or not, rather than as a target or a flag. */
export function isSetting(word: string): boolean {
  return !word.startsWith('-') && (/^[^/=]*=/.test(word) || /^\s*[^\s/]+\.opts\s/.test(word));
}

function parseSetting(text: string, packageNames: readonly string[], origin: string, at?: Location): Setting {
  const [, key, operator, value] = ASSIGNMENT.exec(text.trimStart()) ?? [];
  if (key === undefined || value === undefined) {
    const hint = 'for example: stage1.*.ghc.hs.opts += -Wall';
    throw new UserError('expected KEY = VALUE or KEY += VALUE', { at, hint });
  }
  if (text.includes('\0')) throw new UserError('the setting contains a zero byte', { at });
  const selector = parseKey(key, packageNames, at);
  const args = splitValue(value, at).map((word) => ({ value: word, origin }));
  if (selector !== 'runtest' && selector.builders.includes('cabal.configure')) parseConfigureOptions(args, at);
  return { selector, replaces: operator === '=', args };
}

/** `shownAs` is the file's name in the origin of its arguments. */
export function parseSettingsFile(
  text: string,
  file: string,
  shownAs: string,
  packageNames: readonly string[],
): Setting[] {
  return text.split('\n').flatMap((line, index) => {
    if (/^\s*(#|$)/.test(line)) return [];
    return [parseSetting(line, packageNames, `${shownAs}:${index + 1}`, { file, line: index + 1 })];
  });
}

export function parseCommandLineSetting(word: string, packageNames: readonly string[]): Setting {
  try {
    return parseSetting(word, packageNames, 'command line');
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(error.message, { ...error.details, facts: [`on the command line: ${word}`] });
  }
}
