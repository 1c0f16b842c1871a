import { chmodSync } from 'node:fs';
import { describe, test } from 'vitest';
import { expectApp, succeeds } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

function withScript(option: string, script: string): Tree {
  const tree = new Tree().program('app', '', `ghc-options: ${option} ./pp`).put('app/pp', '#!/bin/sh', script);
  chmodSync(tree.path('app/pp'), 0o755);
  return tree.put('app/body.txt', 'main = print 1');
}

async function expectToFollow(tree: Tree, file: string): Promise<void> {
  await expectApp(tree, '1');
  await expectApp(tree.put(file, 'main = print 2'), '2');
}

describe.skipIf(!hasGhc)('a custom preprocessor runs again', () => {
  test.each([
    ['looked for', 'if [ -f local.txt ]; then cat local.txt; else cat body.txt; fi > "$3"', 'app/local.txt'],
    ['opened for writing too', 'cat <> body.txt > "$3"', 'app/body.txt'],
  ])('for a file that it %s', async (_, script, file) => {
    await expectToFollow(withScript('-F -pgmF', script).put('app/Main.hs'), file);
  });

  test('for a file that it read through freopen', async () => {
    const tree = withScript('-F -pgmF', '').put('app/Main.hs');
    tree.put(
      'pp.c',
      '#include <stdio.h>',
      'int main(int c, char **v) { freopen("body.txt", "r", stdin); freopen(v[3], "w", stdout);',
      '  while ((c = getchar()) >= 0) putchar(c); }',
    );
    await succeeds(tree, 'cc', ['pp.c', '-o', 'app/pp']);
    await expectToFollow(tree, 'app/body.txt');
  });

  test('for a file that it read in place of unlit', async () => {
    const tree = withScript('-pgmL', 'for each; do out=$each; done; cat body.txt > "$out"').put('app/Main.lhs');
    await expectToFollow(tree.edit('app/app.cabal', 'Main.hs', 'Main.lhs'), 'app/body.txt');
  });
});
