import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { help } from '../../src/cli/help.js';
import { COMMANDS, NAMED_TARGETS } from '../../src/cli/vocabulary.js';
import { FLAGS } from '../../src/cli/words/flags.js';

it('names every flag, target and command in the manual', () => {
  const page = readFileSync(new URL('../../docs/command-line.md', import.meta.url), 'utf8');
  const names = [...Object.keys(FLAGS).map((name) => `--${name}`), ...Object.keys({ ...NAMED_TARGETS, ...COMMANDS })];
  expect(names.filter((name) => !new RegExp(`[\` ]${name}[\`=: ]`).test(page))).toEqual([]);
});

it('fits --help in 80 columns', () => {
  const lines = help().split('\n').slice(0, -1);
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
});
