import { describe, expect, it } from 'vitest';
import { expectApp, expectSettled } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

describe.skipIf(!hasGhc)('the plain driver', () => {
  it('shows a module the instances of all beneath it, and of no other', async () => {
    const tree = new Tree('plain').library('p', 'C T Mid Early Use', '', 'default-extensions: FlexibleInstances');
    tree.append('p/p.cabal', '  ghc-options: -Werror=missing-export-lists -Werror=unused-imports');
    tree.put('p/C.hs', 'module C (C (..)) where', 'class C a where c :: a -> Int', 'instance C [a] where c _ = 1');
    tree.put('p/T.hs', 'module T (T) where', 'import C', 'data T', 'instance {-# OVERLAPPING #-} C [T] where c _ = 2');
    tree.put('p/Mid.hs', 'module Mid () where', 'import T ()');
    tree.put('p/Early.hs', 'module Early (t) where', 'import C', 'import T', 't = c ([] :: [T])');
    tree.put('p/Use.hs', 'module Use (f) where', 'import C', 'f :: [a] -> Int', 'f = c');
    await tree.build('-j1');
    const { output } = await tree
      .edit('p/Use.hs', 'import C', 'import C\nimport Mid ()')
      .fails(/Overlapping instances/);
    expect(output).not.toContain('preamble');
  });

  it('follows what splices name or add without an import, and plugins that are not pure', async () => {
    const tree = new Tree('plain').library('p', 'Gen Late Plug', 'ghc, template-haskell');
    const plugin = (passes: string): Tree =>
      tree.put(
        'p/Plug.hs',
        'module Plug where',
        'import GHC.Plugins',
        `plugin = defaultPlugin {installCoreToDos = \\_ -> ${passes}}`,
      );
    plugin('pure').put('p/Late.hs', 'module Late where', 'late = 1 :: Int');
    tree.put(
      'p/Gen.hs',
      ...['module Gen where', 'import Language.Haskell.TH.Syntax', 'gen :: Q Exp'],
      'gen = addCorePlugin "Plug" >> pure (VarE (mkNameG_v "p-inplace" "Late" "late"))',
    );
    tree.program('app', 'p', 'other-modules: Checked');
    tree.put('app/Checked.hs', '{-# OPTIONS_GHC -fplugin=Plug #-}', 'module Checked where');
    tree.put('app/Main.hs', '{-# LANGUAGE TemplateHaskell #-}', 'import Gen', 'main = print $gen');
    await expectApp(tree, '1');
    expect((await tree.build()).compiled).toEqual(['Checked']);
    await expectApp(tree.edit('p/Late.hs', '1 :: Int', '2 :: Double'), '2.0');
    await plugin('error "refused"')
      .put('app/Checked.hs', 'module Checked where')
      .fails(/refused/);
  });

  it.each(['C', 'C.UTF-8'])('follows registered files of any name, in the locale %s', async (locale) => {
    const tree = new Tree('plain').program('app', 'template-haskell, directory');
    tree.env.LC_ALL = locale;
    const names = ['app/d/café 日本', 'app/d/a\\b"c'];
    for (const name of names) tree.put(name, '1');
    tree.put(
      'app/Main.hs',
      ...['{-# LANGUAGE TemplateHaskell #-}', 'import Language.Haskell.TH.Syntax', 'import System.Directory'],
      'main = print $(do files <- map ("d/" ++) <$> runIO (listDirectory "d")',
      '                  mapM_ addDependentFile files',
      '                  runIO (mapM readFile files) >>= lift . sum . map (read :: String -> Int))',
    );
    await expectApp(tree, '2');
    await expectSettled(tree);
    for (const [index, name] of names.entries()) await expectApp(tree.put(name, '2'), `${3 + index}`);
  });
});
