/** What `ghc --make` does and a compile of one module would not. The expected values are those of clean cabal builds. */
import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ghcIsAtLeast } from '../abilities.js';
import { expectApp, failed } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

const SPLICES = '{-# LANGUAGE TemplateHaskell #-}';
const TH = 'import Language.Haskell.TH';

/** Writes modules, each as its name and its lines. A line that is a pragma about the file goes first. */
function write(tree: Tree, directory: string, modules: Readonly<Record<string, readonly string[]>>): Tree {
  for (const [head, lines] of Object.entries(modules)) {
    const first = lines.filter((line) => /^\{-# (LANGUAGE|OPTIONS_GHC)/.test(line));
    const rest = lines.filter((line) => !first.includes(line));
    tree.put(`${directory}/${head.split(' ')[0]}.hs`, ...first, `module ${head} where`, ...rest);
  }
  return tree;
}

describe.skipIf(!hasGhc)('as under ghc --make', () => {
  test('a late rule fires if it is in the component, and not if it is in another package', async () => {
    const rules = (tag: string): Record<string, string[]> => ({
      [`Say${tag}`]: [
        '{-# NOINLINE say #-}',
        'say :: Int -> String',
        'say = show',
        '{-# RULES "any" [1] forall n. say n = "any" #-}',
      ],
      [`Step${tag}`]: [
        `import Say${tag}`,
        '{-# NOINLINE step #-}',
        'step n = n + 1 :: Int',
        '{-# RULES "step" forall n. say (step n) = "step" #-}',
      ],
      [`Near${tag}`]: [`import Step${tag}`, '{-# INLINE [1] near #-}', 'near n = step n'],
      [`Far${tag}`]: [`import Near${tag}`, '{-# INLINE [1] far #-}', 'far n = near n'],
      [`Use${tag}`]: [`import Say${tag}`, `import Far${tag}`, `use${tag} = say (far 1)`],
    });
    const { UseOut = [], ...outside } = rules('Out');
    const tree = new Tree()
      .library('dep', Object.keys(outside).join(' '))
      .program('app', 'dep', `other-modules: UseOut ${Object.keys(rules('In')).join(' ')}`);
    write(tree, 'dep', outside);
    write(tree, 'app', {
      ...rules('In'),
      UseOut,
      Main: ['import UseIn', 'import UseOut', 'main = print [useIn, useOut]'],
    });
    await expectApp(tree, '["step","any"]', '-j1', '*.*.ghc.hs.opts += -O');
    tree.edit('app/UseIn.hs', 'far 1', 'far 2');
    await expectApp(tree, '["step","any"]', '-j1', '*.*.ghc.hs.opts += -O');
  });

  test('dead code and the fields of a pattern load interfaces for the modules above, and a re-export does not', async () => {
    const general = ['import Class', 'f :: Maybe a -> ()', 'f = c'];
    const tree = new Tree()
      .library('dep', 'Class Narrow Holder Front', '', 'default-extensions: FlexibleInstances')
      .library('use', 'Dead Matches Passes OverDead OverMatches OverPasses', 'dep');
    write(tree, 'dep', {
      Class: ['class C a where c :: a -> ()', 'instance C (Maybe a) where c _ = ()'],
      Narrow: ['import Class', 'data N = N', 'instance {-# OVERLAPS #-} C (Maybe N)'],
      'Holder (H (..), held)': ['import Narrow', 'data H = H N', 'held = N'],
      'Front (module Narrow)': ['import Narrow'],
    });
    write(tree, 'use', {
      'Dead ()': ['import Holder', '_dead = [held]'],
      Matches: ['import Holder', 'matches (H _) = ()'],
      'Passes (module Front)': ['import Front'],
      OverDead: ['import Dead ()', ...general],
      OverMatches: ['import Matches ()', ...general],
      OverPasses: ['import Passes ()', ...general],
    });
    expect(failed(await tree.hbuild('-j1', '-k'))).toEqual(['OverDead', 'OverMatches']);
  });

  test('a splice runs once in a process, whatever it asks and however it ends', async () => {
    const tree = new Tree().program('app', 'template-haskell', 'other-modules: Count');
    write(tree, 'app', {
      Count: [
        TH,
        'import Data.IORef',
        'import System.IO.Unsafe',
        '{-# NOINLINE counter #-}',
        'counter = unsafePerformIO (newIORef 0)',
        'next = runIO (atomicModifyIORef counter (\\n -> (n + 1, n))) :: Q Integer',
      ],
      Main: [
        SPLICES,
        TH,
        'import Count',
        'first = $(next >>= litE . integerL)',
        "[] <$ reify ''Eq",
        'main = print first',
      ],
    });
    await expectApp(tree, '0', '-j1');
    tree.edit('app/Main.hs', 'litE . integerL', '\\n -> if n == 0 then fail "no instance yet" else [| () |]');
    await tree.fails(/no instance yet/, '-j1');
    writeFileSync(tree.path('app/latin'), Buffer.from([0xe9, 10]));
    write(tree, 'app', { Main: [SPLICES, TH, 'main = putStr $(runIO (readFile "latin") >>= stringE)'] });
    await tree.fails(/invalid|decode/);
  });

  test("a splice lists the component's instances before those of other packages", async () => {
    const names = `\\(ClassI _ all) -> stringE (unwords [nameBase n | InstanceD _ _ (AppT _ (ConT n)) _ <- all])`;
    const tree = new Tree().library('dep', 'Class').program('app', 'dep, template-haskell', 'other-modules: Y X');
    write(tree, 'dep', { Class: ['class C a', 'instance C Char'] });
    write(tree, 'app', {
      Y: ['import Class', 'data Y', 'instance C Y'],
      X: ['import Class', 'import Y ()', 'data X', 'instance C X'],
      Main: [SPLICES, TH, 'import Class', 'import X ()', 'data M', 'instance C M', 'pure []'],
    });
    tree.append('app/Main.hs', `main = putStrLn $(reify ''C >>= ${names})`);
    await expectApp(tree, ghcIsAtLeast(9, 4) ? 'X Y M Char' : 'M X Y Char');
  });

  test('a boot file counts only if it is imported, needs its module, and is warned about if needless', async () => {
    const tree = new Tree().library('p', 'A B', '', 'ghc-options: -Wunused-imports');
    write(tree, 'p', { A: ['a = True'], B: [] }).put('p/A.hs-boot', 'module A where', 'a :: ()');
    await tree.build();
    write(tree, 'p', { B: ['import {-# SOURCE #-} A', 'b = a'] });
    await tree.fails(/conflicting definitions/);
    expect((await tree.edit('p/A.hs-boot', '()', 'Bool').build()).output).toMatch(/SOURCE #-\} unnecessary/);
    await tree
      .remove('p/A.hs')
      .edit('p/p.cabal', 'A B', 'B')
      .fails(/no such module/);
  });

  test('a SOURCE import draws no warning because its module is beneath as well', async () => {
    const tree = new Tree().library('p', 'A B C', '', 'ghc-options: -Werror');
    write(tree, 'p', {
      A: ['data A'],
      B: ['import A ()'],
      C: ['import B ()', 'import {-# SOURCE #-} A', 'type C = A'],
    });
    tree.put('p/A.hs-boot', 'module A where', 'data A');
    expect((await tree.build()).output).not.toContain('SOURCE');
  });

  test('a splice gets the names of files in the encoding of the locale', async () => {
    const tree = new Tree().program('app', 'directory, template-haskell').put('app/pages/é', 'one');
    const name = 'runIO (listDirectory "pages") >>= \\[name] -> addDependentFile ("pages/" ++ name)';
    const value = 'runIO (readFile ("pages/" ++ name)) >>= \\text -> lift (length name, text)';
    write(tree, 'app', {
      Main: [SPLICES, `${TH}.Syntax`, 'import System.Directory', `main = print $(${name} >> ${value})`],
    });
    tree.env.LC_ALL = 'C';
    await expectApp(tree, '(2,"one\\n")');
    await expectApp(tree.put('app/pages/é', 'two'), '(2,"two\\n")');
  });

  test('documentation and warnings follow the names that they quote', async () => {
    const tree = new Tree().library('p', 'A B C', '', 'ghc-options: -haddock');
    write(tree, 'p', {
      A: ['zebra = ()', 'apple = ()'],
      'B (module A, module Data.Maybe)': ['import A', 'import Data.Maybe'],
      C: ['import A', "-- | Like 'linked'.", `{-# DEPRECATED c "Use 'successor'" #-}`, 'c = ()'],
    });
    await tree.build('-j1', '--audit');
    expect((await tree.append('p/A.hs', 'linked = ()').build()).compiled).toContain('C');
    expect((await tree.append('p/A.hs', 'successor = ()').build('--audit')).compiled).toContain('C');
  });

  test("a module can inline, from its own cycle, a use of its boot file's instance", async () => {
    const tree = new Tree().library('p', 'Tree Size', '', 'ghc-options: -O');
    tree.put('p/Tree.hs-boot', 'module Tree where', 'data Tree', 'instance Show Tree');
    tree
      .put('p/Size.hs-boot', 'module Size where')
      .put('p/Leaf.hs', 'module Leaf where', 'import {-# SOURCE #-} Size ()');
    write(tree, 'p', {
      Size: ['import Leaf ()', 'import {-# SOURCE #-} Tree', 'size :: [Tree] -> Int', 'size = length . show'],
      Tree: [
        'import Size',
        'data Tree = Tree ![Tree]',
        'instance Show Tree where show (Tree all) = "t" ++ show (size all)',
      ],
    });
    expect((await tree.build('-j1', '--audit')).compiled).toContain('Tree');
  });

  test('deferred errors, source notes, fresh names and new specialisations are those of a fresh GHC', async () => {
    const tree = new Tree()
      .library('low', 'Low Orphans', '', 'ghc-options: -O -g')
      .library('mid', 'Mid Hole Named', 'low, template-haskell', 'ghc-options: -O')
      .library('top', 'Top', 'low, mid', 'ghc-options: -O -g');
    write(tree, 'low', {
      Low: [
        'data T = T',
        'one = T',
        '{-# INLINABLE down #-}',
        'down :: (Ord a, Num a) => a -> a',
        'down n = if n < 1 then n else down (n - 1) + 1',
      ],
      Orphans: ['import Low', 'instance Eq (a -> b) where _ == _ = True', 'own n = n :: Int'],
    });
    write(tree, 'mid', {
      Mid: ['import Low', 'import Orphans ()', 'mid n = down n * 2 :: Int'],
      Hole: ['{-# OPTIONS_GHC -fdefer-typed-holes #-}', 'import Low (T)', 'import Orphans', 'hole = _ :: T'],
      Named: [SPLICES, TH, 'shown = $(newName "n" >>= stringE . show)'],
    });
    write(tree, 'top', { Top: ['import Low', 'import Mid ()', 'top n = down n :: Word'] });
    await tree.build('-j1');
    tree.edit('low/Orphans.hs', '= n ::', '= down n ::').append('low/Orphans.hs', 'fitting = T');
    expect((await tree.build('-j1', '--audit')).output).toMatch(/fitting ::/);
  });

  test('an edit that brings a clash or a new export reaches the module that has it', async () => {
    const tree = new Tree().library(
      'p',
      'Family L R Both Names Some Again User Extra Tight',
      '',
      'default-extensions: TypeFamilies',
    );
    write(tree, 'p', {
      Family: ['data family D a b c'],
      L: ['import Family', 'data L', 'data instance D L b c = DL'],
      R: ['import Family', 'data R', 'data instance D () R () = DR'],
      Both: ['import L ()', 'import R ()'],
      Names: ['x = 1 :: Int', 'y = 2 :: Int'],
      'Some (x)': ['import Names'],
      'Again (module Names)': ['import qualified Names', 'import Some'],
      User: ['import Again', 'user = x'],
      Extra: [],
      Tight: ['import Extra', 'import Names', 'tight = max 0xAy'],
    });
    await tree.build();
    tree.edit('p/R.hs', 'D () R', 'D a R').edit('p/Some.hs', '(x)', '(x, y)').edit('p/User.hs', '= x', '= y');
    tree.append('p/Extra.hs', 'y = ()');
    expect(failed(await tree.hbuild('-k'))).toEqual(['Both', 'Tight']);
  });
});
