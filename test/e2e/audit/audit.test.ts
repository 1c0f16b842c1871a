import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectApp } from '../expectations.js';
import { DRIVERS, hasGhc, HBUILD, Tree } from '../tree.js';

const SPLICES = ['{-# LANGUAGE TemplateHaskell #-}'];
const TH = 'import Language.Haskell.TH.Syntax';

/** Gives the tree a copy of hbuild in which one check is missing. */
function plantFault(tree: Tree, check: RegExp, replacement: string): void {
  const copy = join(tree.scratch, 'faulty');
  for (const part of ['dist', 'flavours', 'settings', 'src/ghc/worker', 'package.json'])
    cpSync(join(dirname(HBUILD), '..', part), join(copy, part), { recursive: true });
  const text = readFileSync(join(copy, 'dist/main.cjs'), 'utf8');
  expect(text).toMatch(check);
  writeFileSync(join(copy, 'dist/main.cjs'), text.replace(check, replacement));
  tree.hbuildProgram = join(copy, 'dist/hbuild.cjs');
}

describe.skipIf(!hasGhc)('--audit', () => {
  test.each(DRIVERS)('finds nothing in an honest build, and leaves it as it was (%s)', async (driver) => {
    const tree = new Tree(driver)
      .library('p', 'Knot Loop', '', 'ghc-options: -Wall')
      .put('p/Knot.hs-boot', 'module Knot where', 'data Knot')
      .put('p/Loop.hs', 'module Loop where', 'import {-# SOURCE #-} Knot', 'newtype Loop = Loop [Knot]', 'bare = ()')
      .put(
        'p/Knot.hs',
        'module Knot where',
        'import Loop',
        'data Knot = Knot Loop',
        'data N = N Int deriving (Ord, Eq)',
      );
    tree.flavour = 'quick';
    const { actions } = await tree.build('--audit');
    expect(actions.filter(({ kind }) => kind === 'audit')).toHaveLength(3);
    expect((await tree.build()).actions).toEqual([]);
  });

  test('raises no alarm about a splice that never gives the same twice', async () => {
    const tree = new Tree()
      .library('p', 'Clock', 'template-haskell')
      .put('p/Clock.hs', ...SPLICES, 'module Clock where', TH, 'import GHC.Clock')
      .append('p/Clock.hs', 'now = $(runIO getMonotonicTimeNSec >>= lift . show) :: String');
    expect((await tree.build('--audit')).output).toMatch(/Clock cannot be checked in full/);
  });

  test('catches a worker whose history shows', async () => {
    const tree = new Tree()
      .library('memo', 'Memo')
      .put('memo/Memo.hs', 'module Memo where', 'import System.IO.Unsafe', '{-# NOINLINE name #-}')
      .append('memo/Memo.hs', 'name = unsafePerformIO (readFile "name")');
    for (const name of ['A', 'B']) {
      tree.library(`p${name}`, name, 'memo, template-haskell').put(`p${name}/name`, name);
      tree.put(
        `p${name}/${name}.hs`,
        ...SPLICES,
        `module ${name} where`,
        TH,
        'import Memo',
        'x = $(lift name) :: String',
      );
    }
    plantFault(tree, /this\.claim \?\?= \w+/, 'false');
    await tree.fails(/fresh compile of [AB] [^]*compiled in this build[^]*its code/, '-j1', '--audit');
  });

  test('catches a gap in the rebuild rule, also one that only optimised code shows', async () => {
    const tree = new Tree()
      .program('app', '', 'other-modules: Low', 'ghc-options: -O')
      .put('app/Low.hs', 'module Low where', 'low :: Int -> Int', 'low n = n + 1')
      .put('app/Main.hs', 'import Low', 'main = print (low 1)');
    plantFault(tree, /changedDeclarations\(situation, usage\) \?\?/, '');
    await expectApp(tree, '2');
    tree.edit('app/Low.hs', '+ 1', '+ 2');
    await expectApp(tree, '2');
    const { status } = await tree.fails(/fresh compile of Main [^]*kept from an earlier build[^]*optimised/, '--audit');
    expect(status).toBe(1);
    await expectApp(tree, '3', '--audit');
  });

  test('catches an input that is not in the key, and drops the result from the cache', async () => {
    const tree = new Tree()
      .program('app', 'template-haskell')
      .put('app/number', '1')
      .put('app/Main.hs', ...SPLICES, TH)
      .append(
        'app/Main.hs',
        'main = print $(addDependentFile "number" >> runIO (readFile "number") >>= \\n -> lift (read n :: Int))',
      );
    plantFault(tree, /await changeInRegistered\([^)]*\)/, 'undefined');
    await expectApp(tree, '1');
    tree.put('app/number', '2').remove('_build');
    await tree.fails(/fresh compile of Main [^]*restored from the cache/, '--audit');
    await expectApp(tree.remove('_build'), '2');
  });
});
