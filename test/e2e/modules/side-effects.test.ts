import { describe, expect, test } from 'vitest';
import { expectApp } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

function splicing(tree: Tree, path: string, ...lines: string[]): Tree {
  const name = path.replace(/.*\/|\.hs/g, '');
  const imports = ['Language.Haskell.TH.Syntax', 'System.IO'].map((each) => `import ${each}`);
  return tree.put(path, '{-# LANGUAGE TemplateHaskell #-}', `module ${name} where`, ...imports, ...lines);
}

describe.skipIf(!hasGhc)('a splice', () => {
  test('that writes a header runs before C, and is not restored, unlike one that prints', async () => {
    const tree = new Tree().program(
      'app',
      'process, template-haskell, prints',
      'other-modules: Writes',
      'c-sources: a.c',
    );
    splicing(tree, 'app/Writes.hs', 'import System.Process', `[] <$ runIO (system "echo '#define V 1' > made.h")`);
    splicing(
      tree.library('prints', 'Prints', 'template-haskell'),
      'prints/Prints.hs',
      '[] <$ runIO (putStrLn "hello" >> hClose stdout)',
    );
    tree.put('app/a.c', '#include "made.h"', 'long v(void) { return V; }');
    await expectApp(tree.put('app/Main.hs', 'foreign import ccall v :: Int', 'main = print v'), '1');
    await expectApp(tree.edit('app/Writes.hs', 'V 1', 'V 2'), '2');
    expect((await expectApp(tree.edit('app/Writes.hs', 'V 2', 'V 1').remove('_build'), '1')).compiled).toEqual([
      'Writes',
    ]);
  });

  test('depends on what it reaches through a foreign export, and gets names that no other module has', async () => {
    const tree = new Tree().library('p', 'Call Impl A B', 'template-haskell').program('app', 'p, template-haskell');
    tree.put('p/Impl.hs', 'module Impl where', 'foreign export ccall answer :: Int', 'answer = 1 :: Int');
    tree.put('p/Call.hs', 'module Call where', 'foreign import ccall "answer" call :: Int');
    for (const name of ['A', 'B']) splicing(tree, `p/${name}.hs`, 'name = $(newName "x" >>= lift . show) :: String');
    splicing(
      tree,
      'app/Main.hs',
      'import Call',
      'import A',
      'import B',
      'main = print ($(lift call), A.name == B.name)',
    );
    await expectApp(tree, '(1,False)');
    for (const name of ['A', 'B']) await tree.append(`p/${name}.hs`, '').build();
    await expectApp(tree.edit('p/Impl.hs', '= 1', '= 2'), '(2,False)');
  });
});

describe.skipIf(!hasGhc)('a plugin', () => {
  test('is loaded for a boot file too', async () => {
    const tree = new Tree().library('plug', 'Plug', 'ghc').library('p', 'A B', 'plug', 'ghc-options: -fplugin=Plug');
    tree.put('plug/Plug.hs', 'module Plug where', 'import GHC.Plugins', 'plugin = defaultPlugin');
    tree.put('p/A.hs', 'module A where', 'import B').put('p/A.hs-boot', 'module A where');
    expect((await tree.put('p/B.hs', 'module B where', 'import {-# SOURCE #-} A').build('p')).compiled).toContain('A');
  });

  test('makes its module depend on the import that it adds', async () => {
    const tree = new Tree().library('p', 'Plug Extra One Two', 'ghc').program('app', 'p', 'ghc-options: -fplugin=Plug');
    for (const name of ['One', 'Two']) tree.put(`p/${name}.hs`, `module ${name} where`, `v = "${name}"`);
    tree.put(
      'p/Plug.hs',
      ...['{-# LANGUAGE CPP #-}', 'module Plug (plugin) where', 'import GHC.Plugins', 'import GHC.Hs'],
      'plugin = defaultPlugin {pluginRecompile = purePlugin, parsedResultAction = \\_ _ -> pure . inside}',
      'add p = p {hpm_module = (\\m -> m {hsmodImports = [at (simpleImportDecl (mkModuleName "Extra"))]}) <$> hpm_module p}',
      ...[
        '#if __GLASGOW_HASKELL__ >= 904',
        'at = noLocA',
        'inside r = r {parsedResultModule = add (parsedResultModule r)}',
      ],
      ...['#else', 'at = noLoc', 'inside = add', '#endif'],
    );
    tree.put('p/Extra.hs', 'module Extra (v) where', 'import One').put('app/Main.hs', 'main = putStr v');
    await expectApp(tree, 'One');
    await expectApp(tree.edit('p/Extra.hs', 'One', 'Two'), 'Two');
    await tree
      .edit('p/p.cabal', ' Extra', '')
      .append('p/p.cabal', '  other-modules: Extra')
      .fails(/hidden module/);
  });
});

describe.skipIf(!hasGhc)('a build fails as a clean one does', () => {
  test('when a constructor comes into scope that defeats a coercion in dead code', async () => {
    const tree = new Tree().library('p', 'L').program('app', 'p');
    tree.put(
      'p/L.hs',
      ...['module L (T, Age (..), xs, use) where', 'newtype T a = MkT (a -> T a)', 'newtype Age = Age Int'],
      ...['xs = undefined :: T Int', 'use = const () :: T Age -> ()'],
    );
    tree.put('app/Main.hs', 'module Main (main) where', 'import L', 'import Data.Coerce');
    await tree.append('app/Main.hs', 'unused = use (coerce xs)', 'main = print 1').build();
    await tree.edit('p/L.hs', '(T,', '(T (..),').fails(/overflow|match/);
  });

  test('when a boot file is not beside its module', async () => {
    const tree = new Tree().library('p', 'A B', '', 'hs-source-dirs: one two');
    tree.put('p/one/A.hs', 'module A where', 'import B').put('p/two/A.hs-boot', 'module A where');
    await tree
      .put('p/one/B.hs', 'module B where', 'import {-# SOURCE #-} A')
      .fails(/B.hs:2:1[^]*Could not (find|load) module/);
  });
});
