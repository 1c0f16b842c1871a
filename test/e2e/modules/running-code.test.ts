import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectApp } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

const SPLICES = ['{-# LANGUAGE TemplateHaskell #-}'];
const TH = 'import Language.Haskell.TH.Syntax';

/** Moves on to a copy of the directory that holds the tree, with the same cache and no build root. */
function checkOutAgain(tree: Tree, name: string): void {
  const [from, to] = [join(tree.root, '..'), join(tree.scratch, name)];
  cpSync(from, to, { recursive: true, filter: (path) => !path.endsWith('_build') });
  tree.root = join(to, 'project');
}

describe.skipIf(!hasGhc)('a module that runs code', () => {
  test("depends on this checkout's files, however its splices name them", async () => {
    const tree = new Tree();
    tree.root = join(tree.scratch, 'first', 'project');
    const splice = (name: string, body: string): Tree =>
      tree
        .put(`app/${name}.hs`, ...SPLICES, `module ${name} where`, TH, 'import System.Directory', 'import Data.List')
        .append(`app/${name}.hs`, `text = $(${body} >>= lift . unwords . words) :: String`);
    const read = '\\path -> addDependentFile path >> runIO (readFile path)';
    tree.program('app', 'directory, template-haskell', 'other-modules: Outside Absolute Listed');
    tree.edit('app/app.cabal', 'version: 1.0', 'version: 1.0\nextra-source-files: pages/*.md');
    splice('Outside', `(${read}) "../../outside"`);
    splice('Absolute', `runIO (canonicalizePath "../../beside") >>= (${read})`);
    splice('Listed', 'runIO (unwords . sort <$> listDirectory "pages")');
    tree.put('app/Main.hs', ...['Outside', 'Absolute', 'Listed'].map((name) => `import qualified ${name}`));
    tree.append('app/Main.hs', 'main = putStrLn (unwords [Outside.text, Absolute.text, Listed.text])');
    tree.put('../outside', 'o1').put('../beside', 'b1').put('app/pages/a.md');
    await expectApp(tree, 'o1 b1 a.md');
    checkOutAgain(tree, 'second');
    expect((await expectApp(tree, 'o1 b1 a.md')).compiled).toEqual(['Absolute']);
    checkOutAgain(tree, 'third');
    tree.put('../outside', 'o2').put('../beside', 'b2');
    await expectApp(tree, 'o2 b2 a.md');
    tree.put('app/pages/b.md');
    await expectApp(tree, 'o2 b2 a.md b.md');
  });

  test('depends on the modules that its splices name or ask about without an import', async () => {
    const tree = new Tree()
      .library('dep', 'Value Asked')
      .program('app', 'dep, template-haskell', 'other-modules: Names Asks')
      .put('dep/Value.hs', 'module Value where', 'value = 1 :: Int')
      .put('dep/Asked.hs', 'module Asked where', 'infixl 3 `op`', 'op = const')
      .put('app/Names.hs', ...SPLICES, 'module Names where', TH)
      .append('app/Names.hs', 'named = $(pure (VarE (mkNameG_v "dep-inplace" "Value" "value")))')
      .put('app/Asks.hs', ...SPLICES, 'module Asks where', TH)
      .append(
        'app/Asks.hs',
        'level = $(reifyFixity (mkNameG_v "dep-inplace" "Asked" "op") >>= \\(Just (Fixity n _)) -> lift n) :: Int',
      )
      .put('app/Main.hs', 'import Asks', 'import Names', 'main = print (named, level)');
    await expectApp(tree, '(1,3)');
    tree.edit('dep/Value.hs', '1 :: Int', 'True').edit('dep/Asked.hs', '3', '4');
    await expectApp(tree, '(True,4)');
    tree.edit('app/Asks.hs', '"dep-inplace" "Asked" "op"', '"main" "Names" "named"');
    await tree.fails(/Names/);
  });

  test('is compiled in every build under -fforce-recomp', async () => {
    const tree = new Tree()
      .program('app', 'template-haskell', 'ghc-options: -fforce-recomp')
      .put(
        'app/Main.hs',
        ...SPLICES,
        TH,
        'import System.Environment',
        'main = putStrLn $(runIO (getEnv "N") >>= lift)',
      );
    for (const value of ['1', '2', '3']) {
      tree.env.N = value;
      await expectApp(tree, value);
      if (value === '2') tree.remove('_build');
    }
  });

  test('is compiled when its plugins say so, is not inferred Safe, and follows a plugin that a splice adds', async () => {
    const plugin = (name: string, fields: string): Tree =>
      tree.put(
        `plugins/${name}.hs`,
        `module ${name} where`,
        'import GHC.Fingerprint',
        'import GHC.Plugins',
        `plugin = defaultPlugin {${fields}}`,
      );
    const tree = new Tree()
      .library('plugins', 'Pure Impure Reads Added', 'ghc')
      .library('use', 'UsesPure UsesImpure UsesReads Adds', 'plugins, template-haskell')
      .put('use/Adds.hs', ...SPLICES, 'module Adds where', TH, '[] <$ addCorePlugin "Added"')
      .put('use/policy', 'one');
    plugin('Pure', 'pluginRecompile = purePlugin');
    plugin('Impure', 'pluginRecompile = impurePlugin');
    plugin('Reads', 'pluginRecompile = \\_ -> MaybeRecompile <$> getFileHash "policy"');
    plugin('Added', 'installCoreToDos = \\_ passes -> pure passes');
    for (const name of ['Pure', 'Impure', 'Reads'])
      tree.put(`use/Uses${name}.hs`, `{-# OPTIONS_GHC -fplugin=${name} #-}`, `module Uses${name} where`);
    await tree.build('-j1', 'use');
    expect((await tree.build('use')).compiled).toEqual(['UsesImpure']);
    tree.put('use/policy', 'two').remove('_build');
    expect((await tree.build('use')).compiled).toEqual(['UsesImpure', 'UsesReads']);
    tree.edit('plugins/Added.hs', 'pure passes', 'error "refused"');
    tree.put('use/UsesReads.hs', '{-# LANGUAGE Safe #-}', 'module UsesReads where', 'import UsesPure');
    expect((await tree.fails(/refused/, '-k', 'use')).output).toMatch(/safely imported/);
  });
});
