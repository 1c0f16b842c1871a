import { describe, test } from 'vitest';
import { expectApp } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

const TH = '{-# LANGUAGE TemplateHaskell #-}';
const EXTERNAL = 'ghc-options: -fexternal-interpreter';

/** Has the program print a value of another module, and whether its splice ran in an external interpreter. */
function splicing(tree: Tree, pragma = ''): Tree {
  return tree
    .put('app/T.hs', 'module T where', 'n = 1 :: Int')
    .put(
      'app/Main.hs',
      ...[TH, pragma, 'import T', 'import Language.Haskell.TH.Syntax', 'import System.Environment'],
      'main = print $(runIO getProgName >>= \\name -> lift (n, take 9 name == "ghc-iserv"))',
    );
}

describe.skipIf(!hasGhc)('a splice runs', () => {
  test("in its own component's interpreter, whichever came first", async () => {
    const tree = new Tree().library('p', 'L', '', EXTERNAL).put('p/L.hs', 'module L where');
    await expectApp(splicing(tree.program('app', 'p, template-haskell', 'other-modules: T')), '(1,False)', '-j1');
  });

  test.each([
    ['-fexternal-interpreter', '', '(1,False)'],
    ['-fno-external-interpreter', EXTERNAL, '(1,True)'],
  ])('where the command line says, in spite of a pragma with %s', async (flag, field, text) => {
    const tree = new Tree().program('app', 'template-haskell', 'other-modules: T', field);
    await expectApp(splicing(tree, `{-# OPTIONS_GHC ${flag} #-}`), text);
  });

  test('in a boot file too', async () => {
    const tree = new Tree().program('app', 'template-haskell', 'other-modules: A B T');
    tree.put('app/T.hs', TH, 'module T where', 'import Language.Haskell.TH', 't = [t|Int|] :: Q Type');
    tree.put('app/A.hs-boot', TH, 'module A where', 'import T', 'a :: $t');
    tree.put('app/A.hs', TH, 'module A where', 'import T', 'import B', 'a :: $t', 'a = 1');
    tree.put('app/B.hs', 'module B where', 'import {-# SOURCE #-} A', 'b = show a');
    await expectApp(tree.put('app/Main.hs', 'import A', 'import B', 'main = putStr b'), '1');
    await expectApp(tree.edit('app/T.hs', '|Int|', '|Double|'), '1.0');
  });
});
