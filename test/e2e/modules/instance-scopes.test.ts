import { cpSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { hasGhc, Tree } from '../tree.js';

const IMPORTS = '{-# LANGUAGE InstanceImports #-}';
const EXPLICIT = '{-# LANGUAGE ExplicitInstances #-}';
const FLEXIBLE = 'default-extensions: FlexibleInstances, DataKinds, TypeOperators, KindSignatures, StandaloneDeriving';

/** A class, a type, and two modules with rival instances. */
function withRivals(tree: Tree, directory: string): Tree {
  tree.put(
    `${directory}/C.hs`,
    ...['module C where', 'data D = D Int deriving Show', 'class C a where c :: a', '{-# INLINABLE many #-}'],
    ...['many :: C a => Int -> [a]', 'many 0 = []', 'many n = c : many (n - 1)'],
  );
  for (const n of [1, 2]) {
    const lines = [`module I${n} where`, 'import C', `instance C D where c = D ${n}`, `one${n} = many 1 :: [D]`];
    tree.put(`${directory}/I${n}.hs`, ...lines);
  }
  return tree;
}

/** What the tree's modules see, as `hbuild instances` says. */
async function seenBy(tree: Tree, module: string): Promise<string[]> {
  const { stdout } = await tree.build('-j1', 'instances', module, '--json');
  const { modules } = JSON.parse(stdout) as { modules: { sees: { instance: string; installed: boolean }[] }[] };
  return modules.flatMap(({ sees }) => sees.filter(({ installed }) => !installed).map(({ instance }) => instance));
}

describe.skipIf(!hasGhc)('instance scopes', () => {
  test('entries of every shape select written, derived and spliced instances, in every kind of file', async () => {
    const heads = ['(a, b)', '()', '(a -> b)', '[Char]', '(a :+: b)', '(P 3)', '(P "x")', "(P '[Int])", '(M.Map k v)'];
    const tree = new Tree().library('lib', 'Base K Is Some Rest Cpp Lit Via', 'containers, template-haskell', FLEXIBLE);
    tree.put(
      'lib/K.hs',
      ...['{-# LANGUAGE PolyKinds #-}', 'module K where', 'class K a where { k :: a -> (); k _ = () }'],
      ...['data a :+: b = L a', 'data P a = P', 'data T = T', 'type Twice a = (a, a)', 'type Pair a b = (a, b)'],
    );
    tree.put(
      'lib/Is.hs',
      ...['{-# LANGUAGE TemplateHaskell #-}', 'module Is where', 'import K', 'import qualified Data.Map as M'],
      ...heads.map((head) => `instance K ${head}`),
      ...['instance (K a, Eq a) => K (Maybe a)', 'deriving instance Eq T', 'concat <$> sequence [[d|instance K T|]]'],
    );
    const entries = [
      ...['K (Pair x y)', 'K ()', 'K ((->) a b)', 'K.K String', 'K (x :+: y)', 'K (P 3)', 'K (P "x")'],
      ...["K (P '[Int])", 'K (Data.Map.Map a b)', '(K a, Eq a) => K (Maybe a)', 'Eq T', 'K T'],
    ];
    const list = entries.map((entry, index) => `  ${index === 0 ? '(' : ','} instance ${entry} -- a comment`);
    const uses =
      'x = (k ((), ()), k (), k id, k "", k (L () :: () :+: ()), k (P :: P 3), k (P :: P \'[Int]), k T, T == T)';
    tree.put('lib/Some.hs', EXPLICIT, 'module Some where', 'import K', 'import Is', ...list, '  )', uses);
    tree.put('lib/Rest.hs', IMPORTS, 'module Rest where', 'import Is hiding', ...list.slice(0, -1), '  )');
    tree.put(
      'lib/Cpp.hs',
      ...['{-# LANGUAGE CPP, ExplicitInstances #-}', '#if 0', '{-# LANGUAGE NoExplicitInstances #-}', '#endif'],
      ...['module Cpp (module X) where', 'import Is as X (', '#if 1', '  instance K (),'],
      ...['#else', '  instance K T,', '#endif', '  instance Eq T)', 'import Is (instance K T)'],
    );
    tree.put('lib/Lit.lhs', 'Prose.', '', `> ${IMPORTS}`, '> module Lit where', '> import Cpp hiding (instance K ())');
    tree.put('lib/Via.hs', 'module Via where', 'import K', 'import Lit', 'same = T == T');
    tree.put(
      'lib/Base.hs',
      ...[EXPLICIT, 'module Base where', 'import Data.Functor (fmap)', 'import Text.Show (show)'],
      'import Text.Show.Functions (instance Show (a -> b))',
      'import Prelude (instance Functor ((->) r), instance Functor [], instance Functor ((,) (a :: *)))',
      'x = (fmap show (\\f -> f) (\\() -> ()), fmap (\\y -> y) [], fmap (\\y -> y) ((), ()))',
    );
    await tree.build('-j1');
    expect(await seenBy(tree, 'Some')).toHaveLength(12);
    expect(await seenBy(tree, 'Rest')).toEqual(['K T']);
    expect(await seenBy(tree, 'Via')).toEqual(['Eq T']);

    tree.append('lib/Via.hs', 'unit = k ()');
    await tree.fails(/Via\.hs:5:8[^]*‘instance K \(\)’ of Is is hidden by the list of ‘import Cpp’ \(line 5\) in Lit/);
    tree.edit('lib/Via.hs', 'k ()', 'k T');
    await tree.fails(/hidden by the exports of Cpp/);
    tree.edit('lib/Via.hs', 'k T', '()').edit('lib/Rest.hs', 'Pair x y', 'Twice x');
    expect((await tree.build()).output).toMatch(/Rest\.hs:4:5: warning:\s+module ‘Is’ does not export/);
    tree.edit('lib/Lit.lhs', 'hiding (instance K ())', '(instance K T)');
    await tree.fails(/Lit\.lhs:5:15.*does not export ‘instance K T’/);
    tree.edit('lib/Lit.lhs', 'K T', 'Eq T').edit('lib/Cpp.hs', 'import Is (instance K T)', 'import K (T, nil)');
    await tree.fails(/Cpp\.hs:13:14/);
  });

  test('rivals keep apart across packages, in one worker, whatever is optimised', async () => {
    const tree = withRivals(new Tree(), 'lib')
      .library('lib', 'C I1 I2 Named Again', '', 'default-extensions: InstanceNames')
      .program('app', 'lib, containers', 'other-modules: A B Loud', 'ghc-options: -XInstanceImports');
    tree.flavour = 'quick';
    tree.put('lib/Named.hs', 'module Named where', 'import C', 'import I1 ()', 'inst First = instance C D');
    tree.put('lib/Again.hs', EXPLICIT, 'module Again (First) where', 'import Named (First)');
    const user = (name: string, ...lines: string[]): Tree =>
      tree.put(`app/${name}.hs`, '{-# OPTIONS_GHC -O2 #-}', `module ${name} where`, 'import C', ...lines);
    user('A', 'import Again', 'import I2 hiding (instance C D)', 'a = (many 1 :: [D], one2)');
    user('B', 'import Again hiding (First)', 'import I2', 'b = many 1 :: [D]');
    tree.put(
      'app/Loud.hs',
      ...[EXPLICIT, '{-# OPTIONS_GHC -O #-}', 'module Loud (loud) where', 'import Prelude hiding (instance Show Bool)'],
      ...['import C (D (..))', 'import qualified Data.Set as S (Set, empty)', 'instance Show Bool where show _ = "!"'],
      ...['instance Show D where show _ = "?"', 'instance Show (S.Set a) where show _ = "set"'],
      'loud = show ([True], Just (D 1), S.empty :: S.Set ())',
    );
    tree.put('app/Main.hs', 'import A', 'import B', 'import Loud', 'main = print (a, b, loud, [True])');
    await tree.build('-j1');
    expect(await tree.prints('app')).toBe('(([D 1],[D 2]),[D 2],"([!],Just ?,set)",[True])');

    const { stdout } = await tree.build('orphans');
    expect(stdout).toMatch(/instance C D, of I1 \(lib:lib\): seen by 4 modules, used by 1\n {2}rival in I2 \(lib\)/);
    expect(stdout).toMatch(/instance Show Bool, of Loud .*seen by 0 modules, used by 0\n {2}rival in GHC.*Show /);

    tree.edit('app/B.hs', ' hiding (First)', '');
    const run = await tree.fails(/of I1 comes through ‘import Again’ \(line 4\)/, 'instances', 'B');
    expect(run.output).toMatch(/of I2 comes through ‘import I2’ \(line 5\)/);
    expect(run.stdout).toMatch(/instance C D \(orphan\), of I1 in lib, through import Again\n/);
    expect(run.stdout).toMatch(/\d+ instances of the installed package base/);
    await tree.fails(/no component lists a module Lod[^]*Loud/, 'instances', 'Lod');
    await tree.fails(/needs the resident GHC worker/, 'orphans', '--driver=plain');
  });

  test('a list beneath a skipped module reaches those above it, and their splices', async () => {
    const tree = withRivals(new Tree(), 'app').program('app', 'template-haskell', 'other-modules: C I1 I2 Pick Mid');
    const pick = (hidden: number): Tree =>
      tree.put(
        'app/Pick.hs',
        IMPORTS,
        'module Pick () where',
        `import I${hidden} hiding (instance C D)`,
        `import I${3 - hidden}`,
      );
    pick(2).put('app/Mid.hs', 'module Mid where', 'import Pick');
    tree.put(
      'app/Main.hs',
      ...['{-# LANGUAGE TemplateHaskell #-}', 'import C', 'import Mid', 'import Language.Haskell.TH'],
      "main = print (c :: D, $(stringE (show (c :: D))), $(reifyInstances ''C [ConT ''D] >>= stringE . show . length))",
    );
    await tree.build('-j1');
    expect(await tree.prints('app')).toBe('(D 1,"D 1","1")');
    pick(1);
    expect((await tree.build('-j1')).reasonFor('Main')).toMatch(/instance C D in I[12] is (now|no longer) visible/);
    expect(await tree.prints('app')).toBe('(D 2,"D 2","1")');
  });

  test('the example sorts in two orders', async () => {
    const tree = new Tree();
    cpSync(new URL('../../../examples/two-orders', import.meta.url), tree.root, { recursive: true });
    expect((await tree.build()).output).not.toMatch(/warning/);
    expect(await tree.prints('two-orders')).toBe(
      'by name:   Aconcagua, Everest, Fuji, Kilimanjaro\nby height: Fuji, Kilimanjaro, Aconcagua, Everest',
    );
  });
});
