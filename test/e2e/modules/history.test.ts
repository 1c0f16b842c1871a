import { chmodSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { expectApp, failed, succeeds } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

const SPLICES = ['{-# LANGUAGE TemplateHaskell #-}'];
const TH = 'import Language.Haskell.TH';

/** Groups of modules that import the later ones of their group through boot files, some of which import others. */
function writeCycles(tree: Tree, groups: number, size: number): string[] {
  let state = 7;
  const chance = (share: number): boolean => (state = (state * 16807) % 2147483647) / 2147483647 < share;
  const members = [...Array(size).keys()];
  return [...Array(groups).keys()].flatMap((group) =>
    members.map((self) => {
      const name = (member: number): string => `C${group}x${member}`;
      const imports = members.filter((other) => other !== self && chance(0.45));
      const early = imports.filter((other) => other > self && chance(0.6));
      const line = (other: number): string => `import ${other > self ? '{-# SOURCE #-} ' : ''}${name(other)}`;
      const signatures = early.map((other) => `to${self}x${other} :: D${self} -> Maybe D${other}`);
      const head = `module ${name(self)} where`;
      const instance = `instance Eq D${self}`;
      tree.put(`knots/${name(self)}.hs-boot`, head, ...early.map(line), `data D${self}`, instance, ...signatures);
      tree.put(
        `knots/${name(self)}.hs`,
        head,
        ...imports.map(line),
        `data D${self} = D${self} ${imports.map((other) => `![D${other}]`).join(' ')} deriving Eq`,
        ...signatures,
        ...early.map((other) => `to${self}x${other} _ = Nothing`),
      );
      return name(self);
    }),
  );
}

describe.skipIf(!hasGhc)("a worker's history", () => {
  test('does not decide which instances get in the way of a match', async () => {
    const flexible = 'default-extensions: FlexibleInstances TypeFamilies';
    const tree = new Tree()
      .library('dep', 'Class Narrow Plain Orphan Front', '', flexible)
      .library('use', 'Aloof Loader Above Own Between OverOwn Catchall Quiet Late Fam NoFam', 'dep', flexible)
      .put('dep/Class.hs', 'module Class where', 'class C a where c :: a -> ()', 'instance C (Maybe a) where c _ = ()')
      .append('dep/Class.hs', 'class K a where k :: a -> ()', 'type family F a')
      .put('dep/Narrow.hs', 'module Narrow where', 'import Class', 'data N', 'instance {-# OVERLAPS #-} C (Maybe N)')
      .put('dep/Plain.hs', 'module Plain where', 'import Class', 'data P', 'instance K P')
      .put('dep/Orphan.hs', 'module Orphan where', 'import Class', 'type instance F Int = Bool')
      .put('dep/Front.hs', 'module Front (module Class) where', 'import Class', 'import Narrow ()', 'import Plain ()');
    const put = (name: string, imports: string[], ...lines: string[]): Tree =>
      tree.put(`use/${name}.hs`, `module ${name} where`, ...imports.map((each) => `import ${each}`), ...lines);
    const general = ['f :: Maybe a -> ()', 'f = c'];
    put('Aloof', ['Front'], ...general);
    put('Loader', ['Narrow', 'Plain']);
    put('Above', ['Front', 'Loader'], ...general);
    put('Own', ['Class'], 'data O', 'instance {-# OVERLAPS #-} C (Maybe O)');
    put('Between', ['Own']);
    put('OverOwn', ['Class', 'Between'], ...general);
    put('Catchall', ['Front', 'Quiet'], 'instance {-# OVERLAPPABLE #-} K a', 'g :: a -> ()', 'g = k');
    put('Quiet', ['Front']);
    put('Late', ['Front', 'Quiet'], ...general);
    put('Fam', ['Class', 'Orphan'], 'x = True :: F Int');
    put('NoFam', ['Class'], 'x = True :: F Int');
    const failures = async (...args: string[]): Promise<string[]> => failed(await tree.hbuild('-j1', '-k', ...args));
    expect(await failures()).toEqual(['Above', 'NoFam', 'OverOwn']);
    expect(await failures()).toEqual(['Above', 'NoFam', 'OverOwn']);
    // Nothing that they see changes, but what GHC has loaded by the time it comes to them does.
    put('Quiet', ['Front', 'Narrow', 'Plain']);
    expect(await failures()).toEqual(['Above', 'Catchall', 'Late', 'NoFam', 'OverOwn']);
  });

  test('does not decide which instances a splice can list', async () => {
    const count = `$(reifyInstances ''Eq [VarT (mkName "a")] >>= stringE . show . length . filter (wanted . pprint))`;
    const tree = new Tree()
      .library('dep', 'Kind Front')
      .program('app', 'dep, template-haskell', 'other-modules: Sibling Low Wanted')
      .put('dep/Kind.hs', 'module Kind where', 'data MarkedKind = K deriving Eq')
      .put('dep/Front.hs', 'module Front where', 'import Kind ()')
      .put('app/Sibling.hs', 'module Sibling where', 'import Data.Complex ()', 'import Kind ()')
      .put('app/Low.hs', 'module Low where', 'import Front ()', 'data MarkedLow = L deriving Eq')
      .put('app/Wanted.hs', 'module Wanted where', 'import Data.List', 'import Low ()')
      .append('app/Wanted.hs', 'wanted text = any (`isInfixOf` text) ["Marked", "Complex"]')
      .put('app/Main.hs', ...SPLICES, TH, 'import Wanted', `main = putStrLn ${count}`);
    await expectApp(tree, '1', '-j1');
    tree.edit('app/Low.hs', 'import Front ()', 'import Front (); import Kind (); import Data.Complex ()');
    await expectApp(tree, '3', '-j1');
  });

  test('does not break import cycles of any shape', async () => {
    const tree = new Tree();
    const names = writeCycles(tree, 5, 5);
    tree.library('knots', names.join(' ')).library('outside', 'Outside', 'knots');
    tree.put('outside/Outside.hs', 'module Outside where', 'import C0x0', 'same x = x == (x :: D0)');
    await tree.build('-j1');
    tree.edit('knots/C0x4.hs', ' deriving Eq', ' | Other deriving Eq');
    expect((await tree.build('--audit')).compiled).toContain('C0x4');
  });

  test('carries neither C symbols, variables nor memoised values from one component to the next', async () => {
    const tree = new Tree()
      .library('memo', 'Memo')
      .put('memo/Memo.hs', 'module Memo where', 'import System.IO.Unsafe', '{-# NOINLINE name #-}')
      .append('memo/Memo.hs', 'name = unsafePerformIO (readFile "name")');
    for (const name of ['left', 'right']) {
      tree
        .program(name, 'memo, template-haskell', 'other-modules: Call', 'c-sources: size.c')
        .put(`${name}/name`, name)
        .put(`${name}/size.c`, `int size(void) { return ${name.length}; }`)
        .put(`${name}/Call.hs`, 'module Call where', 'foreign import ccall size :: Int')
        .put(`${name}/Main.hs`, ...SPLICES, TH, 'import Call', 'import Memo', 'import System.Environment')
        .append(
          `${name}/Main.hs`,
          'main = putStr $(runIO (lookupEnv "MARK" <* setEnv "MARK" "set") >>= \\mark -> stringE (show (mark, size) ++ name))',
        );
    }
    await tree.build('-j1');
    expect([await tree.prints('left'), await tree.prints('right')]).toEqual(['(Nothing,4)left', '(Nothing,5)right']);
  });

  test("does not hold one package to another's global flags", async () => {
    const body = (name: string): string[] => [
      'import Debug.Trace',
      'import GHC.IO',
      `{-# NOINLINE ${name} #-}`,
      `${name} :: Int -> IO ()`,
      `${name} n = let once = trace "${name}" (n * 2) in IO (\\world -> unIO (print once) world)`,
    ];
    const tree = new Tree()
      .library('hacked', 'Hacked')
      .library('honest', 'Honest', 'hacked', 'ghc-options: -fno-state-hack')
      .program('app', 'honest')
      .put('hacked/Hacked.hs', 'module Hacked where', ...body('hacked'))
      .put('honest/Honest.hs', 'module Honest where', 'import Hacked ()', ...body('honest'))
      .put('app/Main.hs', '{-# OPTIONS_GHC -O0 #-}', 'import Honest', 'main = let both = honest 2 in both >> both');
    await tree.build('-j1', '*.*.ghc.hs.opts += -O');
    expect((await tree.prints('app')).match(/honest/g)).toHaveLength(1);
  });
});

describe.skipIf(!hasGhc)("the worker's flags", () => {
  test('include those of a wrapper script, whose variables splices see', async () => {
    const tree = new Tree().program('app', 'template-haskell');
    const [ghc, ghcPkg] = (await succeeds(tree, 'sh', ['-c', 'command -v ghc; command -v ghc-pkg'])).split('\n');
    tree.put('../bin/ghc', '#!/bin/sh', `MOOD=calm exec ${ghc} -XCPP -DWORD=7 "$@" -XTemplateHaskell`);
    tree.put('../bin/ghc-pkg', '#!/bin/sh', `exec ${ghcPkg} "$@"`);
    for (const name of ['ghc', 'ghc-pkg']) chmodSync(tree.path('../bin', name), 0o755);
    tree.put(
      'app/Main.hs',
      TH,
      'import System.Environment',
      'main = print (WORD, $(runIO (getEnv "MOOD") >>= stringE))',
    );
    const { output } = await expectApp(tree, '(7,"calm")', '-w', tree.path('../bin/ghc'));
    expect(output).not.toContain('plain driver');
  });

  test('are warned about as GHC does', async () => {
    const tree = new Tree().library('p', 'A', '', 'ghc-options: -Wno-such-thing').put('p/A.hs', 'module A where');
    expect((await tree.build()).output).toMatch(/unrecognised warning flag/);
    await tree.fails(/unrecognised warning flag/, '*.*.ghc.hs.opts += -Werror');
  });
});
