import { describe, expect, test } from 'vitest';
import { expectApp } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

const SYNONYMS = '{-# LANGUAGE PatternSynonyms #-}';

describe.skipIf(!hasGhc)('a name that a module uses without spelling it', () => {
  test('may be an installed constructor that a foreign import needs', async () => {
    const tree = new Tree().library('p', 'L').program('app', 'p');
    tree.put('p/L.hs', 'module L (Fd, CInt(..)) where', 'import Foreign.C.Types', 'type Fd = CInt');
    tree.put('app/Main.hs', 'import L', 'foreign import ccall "abs" size :: Fd -> Fd', 'main = print (size 1)');
    await expectApp(tree, '1');
    await tree.edit('p/L.hs', 'CInt(..)', 'CInt').fails(/marshalled/);
  });

  test('may be an installed field that a wildcard fills', async () => {
    const tree = new Tree().library('p', 'L K', 'containers').program('app', 'p');
    tree.put('p/L.hs', 'module L (size) where', 'import Data.Tree', 'size t = rootLabel t + (0 :: Int)');
    tree.put('p/K.hs', SYNONYMS, 'module K (pattern Node) where', 'import Data.Tree');
    tree.put(
      'app/Main.hs',
      ...['{-# LANGUAGE RecordWildCards #-}', 'import L', 'import K', 'copy Node{..} = Node{..}'],
      'main = print (size (copy (Node 1 [])))',
    );
    await tree.build();
    expect(await tree.prints('app')).toContain('Missing field');
    await expectApp(tree.edit('p/L.hs', '(size)', '(size, rootLabel)'), '1');
  });

  test('may be a deprecated type with which another module bundles a pattern', async () => {
    const tree = new Tree().library('p', 'A B').program('app', 'p', 'ghc-options: -Werror=deprecations');
    tree.put('p/A.hs', SYNONYMS, 'module A where', 'data T = T', 'pattern P :: a', 'pattern P <- _');
    tree.put('p/B.hs', SYNONYMS, 'module B (T(.., P)) where', 'import A');
    await expectApp(tree.put('app/Main.hs', 'import B', 'f P = 1', 'main = print (f ())'), '1');
    await tree.append('p/A.hs', '{-# DEPRECATED T "no" #-}').fails(/Main.hs[^]*Deprecated: "no"/);
  });
});
