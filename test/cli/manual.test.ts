import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { help } from '../../src/cli/help.js';
import { BORROWED_TARGETS, COMMANDS, NAMED_TARGETS } from '../../src/cli/vocabulary.js';
import { SPECS } from '../../src/cli/words/flags.js';

it('names every flag, target and command in the manual', () => {
  const page = ['command-line', 'coming-from-cabal']
    .map((name) => readFileSync(new URL(`../../docs/${name}.md`, import.meta.url), 'utf8'))
    .join('');
  const names = [
    ...Object.entries(SPECS).flatMap(([name, spec]) => (spec.help === '' ? [] : `--${name}`)),
    ...Object.keys({ ...NAMED_TARGETS, ...BORROWED_TARGETS, ...COMMANDS }),
  ];
  expect(names.filter((name) => !new RegExp(`[\` ]${name}[\`=: ]`).test(page))).toEqual([]);
});

it('fits --help in 80 columns', () => {
  const lines = help().split('\n').slice(0, -1);
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
});
