import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { relocate } from '../../src/report/paths.js';
import { scratchTree } from './sample.js';

const root = scratchTree('p/src/A.hs', 'p/my src/B (old).hs', 'p/cbits/a.c', 'p/cbits/a.h', 'p/P.y', 'p/src/É.hs');
const from = (cwd: string, text: string): string => relocate({ text, directory: 'p' }, { root, cwd: join(root, cwd) });

test.each([
  ['src/A.hs:3:5: error:', 'p/src/A.hs:3:5: error:'],
  ['./src/A.hs:3:5-9: warning: [-Wall]', 'p/src/A.hs:3:5-9: warning: [-Wall]'],
  ['src/É.hs:(3,1)-(4,9): error: [GHC-83865]', 'p/src/É.hs:(3,1)-(4,9): error: [GHC-83865]'],
  ['my src/B (old).hs:1:1: error:', 'p/my src/B (old).hs:1:1: error:'],
  ['named by a pragma.x:1:1: error:', 'p/named by a pragma.x:1:1: error:'],
  ['  x (bound at my src/B (old).hs:2:1)', '  x (bound at p/my src/B (old).hs:2:1)'],
  ['  at src/A.hs:3:1, (src/A.hs:4:1-8)', '  at p/src/A.hs:3:1, (p/src/A.hs:4:1-8)'],
  ['In file included from cbits/a.h:3,', 'In file included from p/cbits/a.h:3,'],
  ["cbits/a.c: In function 'f':", "p/cbits/a.c: In function 'f':"],
  ['cbits/a.c:1:10: fatal error: b.h: No such file', 'p/cbits/a.c:1:10: fatal error: b.h: No such file'],
  ['happy: P.y: 12: parse error', 'happy: p/P.y: 12: parse error'],
  [`${root}/p/src/A.hs:3:5: error:`, 'p/src/A.hs:3:5: error:'],
  ['\r\nsrc/A.hs:3:5: error:\r\n  at src/A.hs:1:1\r\n', 'p/src/A.hs:3:5: error:\n  at p/src/A.hs:1:1'],
])('rewrites %j', (text, expected) => {
  expect(from('.', text)).toBe(expected);
});

test.each([
  '3 | x = 1 -- at src/A.hs:3:1: error: no',
  '    3 | puts(src/A.hs:3:1)',
  '  In the expression: "see src/A.hs:3:1"',
  '  error, called at libraries/base/GHC/List.hs:1644:3 in base:GHC.List',
  '/usr/include/stdio.h:3:1: note: declared here',
  '<no location info>: error: module is missing',
  '<command-line>:1:1: warning: redefined',
  'collect2: error: ld returned 1 exit status',
])('leaves %j alone', (text) => {
  expect(from('.', text)).toBe(text);
});

test('starts from where the user is', () => {
  expect(from('p/src', 'src/A.hs:1:1: error:')).toBe('A.hs:1:1: error:');
  expect(from('q', 'src/A.hs:1:1: error:')).toBe('../p/src/A.hs:1:1: error:');
});

test('keeps every line of any output', () => {
  const word = fc.oneof(fc.fullUnicodeString(), fc.constantFrom('src/A.hs', ':3:1', ': error:', ' ', '\0', '(', '|'));
  const line = fc.array(word).map((words) => `x${words.join('').replace(/[\r\n]/g, '')}`);
  const keepsLines = (lines: string[]): boolean => from('.', lines.join('\n')).split('\n').length === lines.length;
  fc.assert(fc.property(fc.array(line, { minLength: 1 }), keepsLines), { seed: 1 });
});
