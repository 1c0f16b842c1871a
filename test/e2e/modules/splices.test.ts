import { describe, expect, it } from 'vitest';
import { hasProfiling } from '../abilities.js';
import { expectApp, expectSettled, succeeds } from '../expectations.js';
import { DRIVERS, hasGhc, Tree } from '../tree.js';

describe.skipIf(!hasGhc).each(DRIVERS)('code that runs in the compiler, with the %s driver', (driver) => {
  it('runs again when a file that it read, or Haskell or C that it called, changes', async () => {
    const tree = new Tree(driver).library('quote', 'Quote', 'template-haskell', 'c-sources: far.c');
    tree.put('quote/far.c', 'long far(void) { return 1; }');
    tree.put(
      'quote/Quote.hs',
      ...['module Quote (number) where', 'import Language.Haskell.TH.Quote', 'import Language.Haskell.TH.Syntax'],
      ...['foreign import ccall far :: Int', 'number :: QuasiQuoter'],
      'number = QuasiQuoter (\\text -> lift (read text + far + 10)) undefined undefined undefined',
    );
    tree.program('app', 'quote, template-haskell', 'other-modules: Near', 'c-sources: near.c').put('app/note', 'a');
    tree.put('app/near.c', 'long near(void) { return 5; }');
    tree.put('app/Near.hs', 'module Near where', 'foreign import ccall near :: Int');
    tree.put(
      'app/Main.hs',
      ...[
        '{-# LANGUAGE QuasiQuotes, TemplateHaskell #-}',
        'import Language.Haskell.TH.Syntax',
        'import Near',
        'import Quote',
      ],
      'main = print ([number|100|], $(lift near), $(addDependentFile "note" >> runIO (print 0 >> readFile "note") >>= lift . head))',
    );
    await expectApp(tree, "(111,5,'a')");
    await expectSettled(tree);
    expect((await expectApp(tree.put('app/note', 'b'), "(111,5,'b')")).compiled).toEqual(['Main']);
    await expectApp(tree.edit('quote/far.c', '1', '2'), "(112,5,'b')");
    await expectApp(tree.edit('app/near.c', '5', '6'), "(112,6,'b')");
    await expectApp(tree.edit('quote/Quote.hs', '10', '20'), "(122,6,'b')");
  });

  it.skipIf(!hasProfiling)('runs splices in each way, and leaves libraries that plain GHC can use', async () => {
    const tree = new Tree(driver).library('table', 'Table Square', 'template-haskell');
    tree.flavour = 'quick+with_profiled_libs';
    tree.put('table/Square.hs', 'module Square where', 'square :: Int -> Int', 'square x = x * x');
    tree.put(
      'table/Table.hs',
      ...[
        '{-# LANGUAGE TemplateHaskell #-}',
        'module Table where',
        'import Language.Haskell.TH.Syntax',
        'import Square',
      ],
      'table = $(lift (map square [2, 3])) :: [Int]',
    );
    await tree.build();
    await tree.edit('table/Square.hs', 'x * x', 'x + x').build();
    const database = ['-package-db', tree.path('_build/stage1/lib/package.conf.d')];
    tree.put('../use/Main.hs', 'import Table', 'main = print table');
    for (const way of driver === 'worker' ? ['-static', '-dynamic', '-prof'] : ['-prof']) {
      await succeeds(tree, 'ghc', [way, ...database, '-outputdir', `out${way}`, 'Main.hs', '-o', 'use'], '../use');
      expect(await succeeds(tree, './use', [], '../use')).toBe('[4,6]');
    }
    expect((await tree.exec('ghc-pkg', ['check', '--simple-output', ...database])).stdout).not.toContain('table');
  });

  it('loads a plugin of the tree, and runs it again when it changes', async () => {
    const tree = new Tree(driver).library('shout', 'Shout', 'ghc');
    tree.put(
      'shout/Shout.hs',
      ...['module Shout (plugin) where', 'import GHC.Plugins', 'plugin :: Plugin'],
      'plugin = defaultPlugin { pluginRecompile = purePlugin, installCoreToDos = \\words passes -> liftIO (appendFile "../log" (concat words ++ "!")) >> return passes }',
    );
    tree.program('app', 'shout', 'ghc-options: -fplugin Shout -fplugin-opt Shout:hey -dynamic');
    await expectApp(tree.put('app/Main.hs', 'main = print 1'), '1');
    await expectSettled(tree);
    await tree.edit('shout/Shout.hs', '"!"', '"?"').build();
    expect(tree.read('log')).toBe('hey!hey?');
  });
});
