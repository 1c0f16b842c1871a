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
    await expectApp(tree.put('app/Main.hs', 'import C', 'import One', 'import Two', 'main = putStr (c D)'), 'one');
    await tree.edit('app/One.hs', 'module', `${IMPORTS} module`).fails(/Main.hs:4:16[^]*Overlapping/);
  });

  test('from the optimiser, where it is handed a dictionary', async () => {
    const tree = withRivals('Handed');
    tree.flavour = 'default';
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

  test('from the optimiser, where it is handed two, hides what its own overlaps, or has a rival in a boot file', async () => {
    const tree = withRivals('Both Lists Own Low Special Boot', '').append(
      'app/app.cabal',
      '  default-extensions: FlexibleInstances, RankNTypes',
    );
    tree.flavour = 'default';
    tree.append(
      'app/C.hs',
      'data Dict a = C a => Dict',
      'instance {-# OVERLAPPABLE #-} C a => C (Maybe a) where c = foldMap c',
    );
    tree.append('app/One.hs', 'one = Dict :: Dict D');
    const loop = (name: string): string =>
      `${name} :: C b => Int -> b -> String; ${name} 0 y = c y; ${name} k y = ${name} (k - 1) y`;
    tree.put(
      'app/Both.hs',
      ...['module Both (both) where', 'import C', 'use :: Dict a -> (forall b. C b => b -> String) -> a -> String'],
      ...['use Dict g x = g (Just x)', 'both :: C a => Dict a -> Int -> a -> String', '{-# NOINLINE both #-}'],
      `both other n x = g n (Just x) ++ use other (g n) x where { ${loop('g')} }`,
    );
    tree.put(
      'app/Lists.hs',
      'module Lists where',
      'import C',
      'instance C [a] where c _ = "list"',
      loop('g'),
      '{-# SPECIALISE g :: Int -> [Bool] -> String #-}',
    );
    tree.put(
      'app/Own.hs',
      IMPORTS,
      'module Own where',
      'import C',
      'import Lists hiding (instance C [a])',
      'instance C [Bool] where c _ = "own"',
      'own n = g n [True]',
    );
    tree.put(
      'app/Special.hs',
      'module Special where',
      'import C',
      'instance C () where c _ = "special"',
      loop('h'),
      '{-# SPECIALISE h :: Int -> () -> String #-}',
    );
    tree.put('app/Boot.hs-boot', 'module Boot where', 'import C', 'instance C ()');
    tree.put(
      'app/Low.hs',
      IMPORTS,
      'module Low where',
      'import {-# SOURCE #-} Boot',
      'import Special hiding (instance C ())',
      'low = h 3 ()',
    );
    tree.put('app/Boot.hs', 'module Boot (low) where', 'import C', 'import Low', 'instance C () where c _ = "boot"');
    tree.put(
      'app/Main.hs',
      IMPORTS,
      ...['C', 'Both', 'Boot', 'Own', 'Two', 'One hiding (instance C D)'].map((each) => `import ${each}`),
      'main = putStr (unwords [both one 3 D, own 3, low])',
    );
    await expectApp(tree, 'twoone own boot');
  });

  test('from the optimiser, where instances clash by a dependency, or two superclasses are rivals', async () => {
    const tree = withRivals('F A Both K1');
    tree.append('app/app.cabal', '  default-extensions: FunctionalDependencies, UndecidableInstances, RankNTypes');
    tree.flavour = 'default';
    tree.append('app/C.hs', 'instance C a => C (Maybe a) where c = foldMap c');
    for (const name of ['J', 'K']) tree.append('app/C.hs', `class C a => ${name} a where { x${name}, y${name} :: a }`);
    const loop = 'g :: C b => Int -> b -> String; g 0 y = c y; g k y = g (k - 1) y';
    tree.put('app/F.hs', 'module F where', 'import C', 'class F a b | a -> b where f :: a -> b');
    tree.append('app/F.hs', 'instance (F a b, Show b) => C [a] where c = concatMap (show . f)');
    tree.put('app/A.hs', 'module A where', 'import C', 'import F', 'instance F () Bool where f _ = True', loop);
    tree.append('app/A.hs', '{-# SPECIALISE g :: Int -> [()] -> String #-}');
    tree.put('app/K1.hs', 'module K1 where', 'import C', 'import One', 'instance K D');
    tree.put(
      'app/Both.hs',
      ...['module Both (both) where', 'import C', 'both :: (K a, J a) => Int -> a -> String', '{-# NOINLINE both #-}'],
      `both n x = useK (g n) x ++ useJ (g n) x where { ${loop} }`,
      ...['K', 'J'].map(
        (name) => `use${name} :: ${name} a => (forall b. C b => b -> String) -> a -> String; use${name} g = g . Just`,
      ),
    );
    tree.put(
      'app/Main.hs',
      ...[`${IMPORTS} module Main where { import C; import F; import Both; import Two`],
      ...[
        '; import K1 hiding (instance C D); import A hiding (instance F () Bool); import Dependent',
        '; instance J D',
      ],
      '; main = putStr (unwords [both 3 D, seven]) }',
    );
    tree.put(
      'app/Dependent.hs',
      `${IMPORTS} module Dependent (seven) where import F`,
      ...['import A hiding (instance F () Bool)', 'instance F () Int where f _ = 7', 'seven = g 2 [()]'].map(
        (line) => ' '.repeat(IMPORTS.length + 32) + line,
      ),
    );
    await expectApp(tree, 'onetwo 7');
  });

  test('from the optimiser, where inlining brings a superclass or an equality', async () => {
    const tree = withRivals('L Super Equal');
    tree.flavour = 'default';
    tree.append('app/One.hs', 'm :: C a => Int -> a -> String', 'm n x = if n == 0 then "" else c x ++ m (n - 1) x');
    tree.append('app/One.hs', '{-# SPECIALISE m :: Int -> D -> String #-}');
    tree.put(
      'app/L.hs',
      ...[
        'module L where',
        'import C',
        'import One',
        'class C a => J a where { j, k :: a }',
        'data Box a = J a => Box a',
      ],
      ...[
        'use :: Box a -> String',
        'use (Box x) = m 1 x',
        '{-# INLINE use #-}',
        'data T a where { TD :: T D; TO :: T a }',
      ],
      ...['low :: C a => T a -> a -> String', 'low TD x = m 1 (x :: D)', 'low TO _ = ""', '{-# INLINE low #-}'],
    );
    const above = (name: string, ...code: string[]): Tree =>
      tree.put(`app/${name}.hs`, `module ${name} where`, 'import C', 'import L', ...code, '{-# NOINLINE h #-}');
    above('Super', 'h :: Box D -> String', 'h b = use b ++ "."');
    above('Equal', 'h :: C a => T a -> a -> String', 'h t x = low t x ++ "."');
    tree.put(
      'app/Main.hs',
      ...[
        IMPORTS,
        'import C',
        'import Two',
        ...['L', 'Super', 'Equal'].map((name) => `import ${name} hiding (instance C D)`),
      ],
      ...['instance J D', 'main = putStr (Super.h (Box D) ++ Equal.h TD D)'],
    );
    await expectApp(tree, 'two.two.');
  });

  test('because a name is exported without its instance, or hidden without an extension', async () => {
    const tree = withRivals('A');
    tree.put(
      'app/A.hs',
      '{-# LANGUAGE ConstraintKinds, ExplicitInstances, InstanceNames #-}',
      'module A where',
      'import C',
      'import One',
    );
    tree.append('app/A.hs', 'type K = C', 'inst N = instance K D');
    await tree.put('app/Main.hs', IMPORTS, 'import A (N)', 'main = pure ()').fails(/instance that ‘N’ stands for/);
    const { output } = await tree.put('app/Main.hs', 'import A hiding (N)', 'main = pure ()').build();
    expect(output).toContain('hides its instance only with InstanceImports');
  });

  test('without a warning, where GHC bypasses one that it is handed', async () => {
    const tree = new Tree().program('app', '', 'other-modules: H Paths_app', 'default-extensions: GADTs');
    tree.put('app/H.hs', 'module H where', 'data Bag a = Eq a => Bag a', 'isA :: Bag Char -> Bool');
    tree.append('app/H.hs', "isA (Bag x) = case x of { 'a' -> True; _ -> False }");
    tree.put(
      'app/Main.hs',
      '{-# LANGUAGE DerivingStrategies, GeneralizedNewtypeDeriving, InstanceImports #-}',
      ...['Prelude', 'H'].map((name) => `import ${name} hiding (instance Eq Char, instance Functor ((->) r))`),
      ...['instance Eq Char where _ == _ = True', 'instance Functor ((->) r) where fmap = (.)'],
      ...['newtype T a = T (Int -> a) deriving newtype Functor', "main = print (isA (Bag 'b'))"],
    );
    const { output } = await expectApp(tree, 'False');
    expect(output.match(/\w+\.hs:\d+(?=.*warning:\s+GHC compiles)/g)).toEqual(['H.hs:4']);
  });

  test('because a constructor or a type has the name of an instance', async () => {
    const tree = withRivals('A B Via');
    const named = (name: string, from: string): Tree =>
      tree.put(
        `app/${name}.hs`,
        '{-# LANGUAGE InstanceNames #-}',
        `module ${name} where`,
        'import C',
        `import ${from} ()`,
        'inst I = instance C D',
        'data K = I',
      );
    named('A', 'One');
    named('B', 'Two');
    const explicit = '{-# LANGUAGE ExplicitInstances #-}';
    tree.put('app/Via.hs', explicit, 'module Via (A.I) where', 'import qualified A', 'import qualified B');
    tree.put('app/Main.hs', explicit, 'import C', 'import Via', 'import B (K (I))', 'main = putStr (c D)');
    await expectApp(tree, 'one');
    await expectApp(tree.edit('app/Main.hs', 'import Via', 'import B hiding (K (I))'), 'two');
  });

  test('without a warning, where GHC bypasses it', async () => {
    const tree = new Tree().program('app');
    tree.put(
      'app/Main.hs',
      '{-# LANGUAGE DeriveFunctor, InstanceImports, PatternSynonyms, RankNTypes #-}',
      'import Prelude hiding (instance Eq Char, instance Functor ((,) a))',
      ...['instance Eq Char where _ == _ = True', 'instance Functor ((,) a) where fmap = undefined'],
      ...[
        'data T a = T (forall x. ([x], a)) deriving Functor',
        "isA 'a' = True",
        'isA _ = False',
        "pattern B <- 'b'",
        "main = print ('a' == 'b', 1)",
      ],
    );
    const { output } = await expectApp(tree, '(True,1)');
    const places = [...output.matchAll(/Main.hs:(\d+):.*warning:\s+GHC compiles this (.*) as if/g)];
    expect(places.map(([, line, what]) => `${line} ${what}`).sort()).toEqual([
      '5 derived instance',
      '6 literal pattern',
      '8 literal pattern',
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

  test.each([
    ['a boxed equality', 'data B a = (a ~ D) => B | No', 'low B x = many 2 (x :: D)\nlow No _ = ""'],
    ['a constraint tuple', 'type Both = (C D, Show Int)\ndata B a = Both => B', 'low B _ = many 2 D'],
    ['branches that merge', 'data B a = No | C D => B', 'low No _ = many 2 D\nlow B _ = many 2 D'],
  ])('where inlining drops the match on %s', async (_, type, equations) => {
    const tree = withRivals('Low High').append(
      'app/app.cabal',
      '  default-extensions: ConstraintKinds, FlexibleContexts',
    );
    tree.flavour = 'default';
    tree.append('app/One.hs', 'many :: C a => Int -> a -> String', '{-# SPECIALISE many :: Int -> D -> String #-}');
    tree.append('app/One.hs', 'many n x = if n == 0 then "" else c x ++ many (n - 1) x');
    tree.put('app/Low.hs', 'module Low where', 'import C', 'import One', type);
    tree.append('app/Low.hs', '{-# INLINE low #-}', 'low :: C a => B a -> a -> String', equations);
    tree.put('app/High.hs', 'module High where', 'import C', 'import Low', '{-# NOINLINE high #-}');
    tree.append('app/High.hs', 'high :: C a => B a -> a -> String', 'high b x = low b x ++ "."');
    const hiding = ['Low', 'High'].map((name) => `import ${name} hiding (instance C D)`);
    tree.put('app/Main.hs', IMPORTS, 'import C', ...hiding, 'import Two', 'main = putStr (high B D)');
    await expectApp(tree, 'twotwo.');
  });

  test('without a warning where rivals turn defaulting aside', async () => {
    const tree = new Tree().program('app', '', 'other-modules: S');
    tree.put('app/S.hs', IMPORTS, 'module S where', 'import Prelude hiding (instance Show Integer)');
    tree.append('app/S.hs', 'instance Show Integer where show _ = "mine"');
    tree.put('app/Main.hs', IMPORTS, 'import S', 'main = print (2 ^ length "abc")');
    expect((await tree.build()).output).toMatch(/rivals for ‘instance Show Integer’/);
  });
});
