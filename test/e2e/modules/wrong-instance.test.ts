import { describe, expect, test } from 'vitest';
import { expectApp } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

const IMPORTS = '{-# LANGUAGE InstanceImports #-}';

/** A class, a type, and the rivals of `One` and `Two`. */
function withRivals(modules: string, pragma = ''): Tree {
  const tree = new Tree().program('app', '', `other-modules: C One Two ${modules}`, 'default-extensions: GADTs');
  tree.put('app/C.hs', 'module C where', 'data D = D', 'class C a where { c :: a -> String; d :: a -> () ; d _ = () }');
  tree.put('app/One.hs', 'module One where', 'import C', 'instance C D where c _ = "one"');
  return tree.put('app/Two.hs', 'module Two where', 'import C', `instance ${pragma} C D where c _ = "two"`);
}

describe.skipIf(!hasGhc)('a program never gets the wrong instance', () => {
  test('through a SOURCE import', async () => {
    const tree = withRivals('Low');
    tree.put('app/One.hs-boot', 'module One where', 'import C', 'instance C D');
    tree.edit('app/One.hs', 'import C', 'import C\nimport Low ()');
    const low = (list: string): Tree =>
      tree.put('app/Low.hs', IMPORTS, 'module Low where', 'import C', `import {-# SOURCE #-} One ${list}`);
    low('hiding (instance C D)').put('app/Main.hs', 'import C', 'import Low', 'import Two', 'main = putStr (c D)');
    await expectApp(tree, 'two');
    await low('()').fails(/Overlapping instances for.*C D/);
  });

  test('because its rival is INCOHERENT', async () => {
    const tree = withRivals('', '{-# INCOHERENT #-}');
    tree.put('app/Main.hs', IMPORTS, 'import C', 'import One', 'import Two', 'main = putStr (c D)');
    await tree.fails(/Main.hs:5:16[^]*of One comes through ‘import One’[^]*of Two comes through ‘import Two’/);
    await expectApp(tree.edit('app/Main.hs', 'One', 'One hiding (instance C D)'), 'two');
  });

  test('from the optimiser, where it is handed a dictionary', async () => {
    const tree = withRivals('Handed');
    tree.flavour = 'quick';
    tree.put(
      'app/Handed.hs',
      ...['{-# LANGUAGE FlexibleContexts #-}', 'module Handed where', 'import C', 'import One'],
      ...[
        'data Box = C D => Box',
        'many :: C a => Int -> a -> String',
        '{-# SPECIALISE many :: Int -> D -> String #-}',
      ],
      ...['many n x = if n == 0 then "" else c x ++ many (n - 1) x', 'boxed :: Box -> String', 'boxed Box = many 1 D'],
      ...['given :: C D => Int -> String', 'given n = many n D', '{-# NOINLINE boxed #-}', '{-# NOINLINE given #-}'],
    );
    tree.put(
      'app/Main.hs',
      ...[IMPORTS, 'import C', 'import Handed hiding (instance C D)', 'import Two'],
      'main = putStr (unwords [boxed Box, given 1, many 1 D])',
    );
    await expectApp(tree, 'two two two');
  });

  test('without a warning, where GHC bypasses it', async () => {
    const tree = new Tree().program('app');
    tree.put(
      'app/Main.hs',
      '{-# LANGUAGE DeriveFunctor, InstanceImports #-}',
      'import Prelude hiding (instance Eq Char, instance Functor ((,) a))',
      ...['instance Eq Char where _ == _ = True', 'instance Functor ((,) a) where fmap = undefined'],
      ...['data T a = T (Int, a) deriving Functor', "isA 'a' = True", 'isA _ = False', "main = print ('a' == 'b', 1)"],
    );
    const { output } = await expectApp(tree, '(True,1)');
    expect(
      [...output.matchAll(/Main.hs:(\d+):.*warning:\s+GHC compiles this (.*) as if/g)].map((each) => each.slice(1)),
    ).toEqual([
      ['6', 'literal pattern'],
      ['5', 'derived instance'],
    ]);
  });

  test('and is told which import undoes a hiding entry, or keeps an instance from being replaced', async () => {
    const tree = new Tree().program('app');
    tree.put('app/Main.hs', IMPORTS, 'import Data.Bool hiding (instance Show Bool)', 'main = print True');
    expect((await tree.build()).output).toMatch(
      /Main.hs:2:26: warning:\s+hiding ‘instance Show Bool’ has no effect.*the implicit ‘import Prelude’/,
    );
    tree.append('app/Main.hs', 'instance Show Bool where show _ = "!"');
    await tree.fails(
      /Duplicate instance[^]*the implicit ‘import Prelude’[^]*put ‘instance Show Bool’ in a hiding list/,
    );
    await expectApp(tree.edit('app/Main.hs', 'Data.Bool', 'Prelude'), '!');
  });
});
