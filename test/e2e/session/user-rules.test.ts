import { describe, expect, it } from 'vitest';
import { expectApp, expectSettled, succeeds } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

describe.skipIf(!hasGhc)('hbuild.rules.mjs', () => {
  it('generates modules, headers and C, is tracked itself, and has its errors located', async () => {
    const tree = new Tree().program('app', '', 'other-modules: Made', 'autogen-includes: made.h', 'c-sources: made.c');
    tree.put('number', '1').put('offset.mjs', 'export const offset = 10;');
    tree.put(
      'hbuild.rules.mjs',
      "import { writeFileSync } from 'node:fs';",
      "import { offset } from './offset.mjs';",
      'export default (rules, { root, generated }) => {',
      "  const make = (name, text) => rules.file(`${generated('app')}/${name}`, async (action, path) =>",
      "    writeFileSync(`${root}/${path}`, text(Number(await action.readText('number')) + offset)));",
      "  make('Made.hs', (n) => `module Made where made = ${n}`);",
      "  make('made.h', (n) => `#define MADE ${n}`);",
      "  make('made.c', () => '#include \"made.h\"\\nlong c(void) { return MADE * 2; }');",
      '};',
    );
    tree.put('app/Main.hs', 'import Made', 'foreign import ccall c :: Int', 'main = print (made, c)');
    await expectApp(tree, '(11,22)');
    await expectSettled(tree);
    await expectApp(tree.put('number', '2').edit('hbuild.rules.mjs', '* 2', '* 3'), '(12,36)');
    await tree.edit('offset.mjs', '10', '20').build('--build-root=../elsewhere');
    expect(await succeeds(tree, '../elsewhere/stage1/bin/app', [])).toBe('(22,66)');

    await tree.edit('hbuild.rules.mjs', 'Number(', 'Numbr(').fails(/hbuild\.rules\.mjs:5.*Numbr is not defined/);
    await tree.edit('hbuild.rules.mjs', "'Made.hs',", "'Made.hs',,").fails(/hbuild\.rules\.mjs:6.*Unexpected token/);
  });
});
