import { utimesSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { expectApp, expectSettled, stepsOf } from '../expectations.js';
import { DRIVERS, hasGhc, Tree } from '../tree.js';

describe.skipIf(!hasGhc).each(DRIVERS)('Haskell modules, with the %s driver', (driver) => {
  it('rebuilds by content, and no more than a change to the package can reach', async () => {
    const tree = new Tree(driver).library('units', 'Metre Versioned', '', 'ghc-options: -Wmissing-signatures');
    tree.put('units/Metre.hs', 'module Metre where', 'metre :: Int', 'metre = 100');
    tree.put('units/Versioned.hs', '{-# LANGUAGE CPP #-}', 'module Versioned where', 'label = CURRENT_PACKAGE_VERSION');
    tree.program('app', 'units').put('app/Main.hs', 'import Metre', 'import Versioned', 'main = print (metre, label)');
    await expectApp(tree, '(100,"1.0")');

    utimesSync(tree.path('units/Metre.hs'), 1, 1);
    const touched = await tree.remove('_build/stage1/bin/app').build();
    expect(stepsOf(touched)).toEqual(['link _build/stage1/bin/app']);
    expect(touched.output).toMatch(/units\/Versioned\.hs:3:1: warning/);

    tree
      .put('units/Inch.hs', '{-# LANGUAGE CPP #-}', 'module Inch where')
      .edit('units/units.cabal', 'Metre', 'Inch Metre');
    tree.edit('units/units.cabal', 'base', 'base, containers').edit('units/units.cabal', ': 1.0', ': 1.1');
    const grown = await expectApp(tree, '(100,"1.1")');
    expect(grown.compiled.filter((name) => name !== 'Main')).toEqual(['Inch', 'Versioned']);

    tree.edit('units/Metre.hs', '100', 'True');
    for (let round = 0; round < 2; round++) await tree.fails(/units\/Metre\.hs:3:9/);
    await expectApp(tree.edit('units/Metre.hs', 'True', '7'), '(7,"1.1")');
  });

  it('follows headers, boot files and literate sources, and takes nothing from a source that is gone', async () => {
    const tree = new Tree(driver).program('app', '', 'other-modules: Tree Forest Data.Char', 'include-dirs: near far');
    tree.put('app/far/depth.h', '#define DEPTH 2');
    tree.put('app/Tree.hs-boot', 'module Tree where', 'size :: Int -> Int');
    tree.put('app/Tree.hs', 'module Tree where', 'import Forest', 'size :: Int -> Int', 'size n = 1 + sizes n');
    tree.put(
      'app/Forest.lhs',
      ...['import Prose', '', '> module Forest where', '> import {-# SOURCE #-} Tree'],
      '> sizes n = if n == 0 then 0 else 2 * size (n - 1)',
    );
    tree.put('app/Data/Char.hs', 'module Data.Char where', 'toUpper c = c');
    tree.put(
      'app/Main.hs',
      ...['{-# LANGUAGE CPP #-}', '#include "depth.h"', '{- import Comment -}', '#if !MIN_VERSION_base(4,0,0)'],
      ...['import Ancient', '#endif', 'import Data.Char', 'import Tree', "main = print (size DEPTH, toUpper 'a')"],
    );
    await expectApp(tree, "(7,'a')");
    tree.edit('app/far/depth.h', '2', '1').remove('app/Data').edit('app/app.cabal', ' Data.Char', '');
    await expectApp(tree, "(3,'A')");
    expect((await expectApp(tree.put('app/near/depth.h', '#define DEPTH 3'), "(15,'A')")).compiled).toEqual(['Main']);
    await expectSettled(tree);
    await tree.edit('app/Tree.hs-boot', 'Int -> Int', 'Integer -> Int').fails(/app\/Tree\.hs:.*error[^]*Integer/);
    await tree.edit('app/Forest.lhs', '{-# SOURCE #-} ', '').fails(/cycle[^]*Forest/);
  });

  it('copes with ghc-options that are meant for ghc --make', async () => {
    const options = '--make -j2 +RTS -A8m -RTS -ishared -fwrite-ide-info -hiedir .hie -odir=out -with-rtsopts -K9m';
    const tree = new Tree(driver).program('app', '', `ghc-options: ${options} -dynamic -main-is Start.start`);
    tree.put('app/shared/Unlisted.hs', 'module Unlisted where', 'import Data.List', 'word = "found"');
    tree.put('app/Data/List.hsc', 'Not listed, so no generator reads it.');
    tree.put('app/Main.hs', 'module Start where', 'import Unlisted', 'start = putStrLn word');
    await expectApp(tree, 'found');
    expect((await tree.exec(tree.path('_build/stage1/bin/app'), ['+RTS', '--info'])).output).toMatch(/dyn|K9m/);
    expect([tree.exists('app/.hie'), tree.exists('app/out')]).toEqual([false, false]);
  });
});
