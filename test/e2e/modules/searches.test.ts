import { describe, expect, test } from 'vitest';
import { failed } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

const EXTENSIONS = 'default-extensions: TypeFamilies, PatternSynonyms, FlexibleInstances, FlexibleContexts';

/** Each of `users` imports a prelude, which has the orphans of `Orphans`. */
function abovePrelude(users: Readonly<Record<string, string>>): Tree {
  const modules = `Types Orphans Prel ${Object.keys(users).join(' ')}`;
  const tree = new Tree().library('lib', modules, '', EXTENSIONS, 'ghc-options: -Werror=incomplete-patterns');
  tree.put(
    'lib/Types.hs',
    ...['module Types where', 'class C a where c :: a -> Int', 'class K a where k :: a -> Int', 'data T = A | B | Z'],
    ...['type family F a', 'type family G a', 'pattern P = A', 'pattern Q = B'],
  );
  tree.put(
    'lib/Orphans.hs',
    ...['module Orphans where', 'import Types', 'instance C [a] where c _ = 1', 'instance K () where k _ = 1'],
    ...['type instance F Int = Int', 'type instance G Int = Int', 'pattern R = Z'],
  );
  tree.put('lib/Prel.hs', 'module Prel (module Types, module Orphans) where', 'import Types', 'import Orphans');
  for (const [name, code] of Object.entries(users))
    tree.put(`lib/${name}.hs`, `module ${name} where`, 'import Prel', code);
  return tree;
}

describe.skipIf(!hasGhc)('only the modules that could find it are compiled for', () => {
  test('a new orphan, among 200 above one prelude', async () => {
    const others = Array.from({ length: 197 }, (_, index) => [`M${index}`, 'x = k ()'] as const);
    const users = { Solves: 'x = c "x"', Declares: 'instance C () where c _ = 0', Infers: 'f x = c (Just x)' };
    const tree = abovePrelude({ ...Object.fromEntries(others), ...users });
    await tree.build();
    tree.append('lib/Orphans.hs', 'instance C Bool where c _ = 2');
    expect((await tree.build()).compiled).toEqual(['Declares', 'Infers', 'Orphans', 'Solves']);
    tree.append('lib/Orphans.hs', 'instance C () where c _ = 2', 'instance C [Char] where c _ = 2');
    expect(failed(await tree.hbuild('-k'))).toEqual(['Declares', 'Solves']);
  });

  test('a family instance that a stuck type was waiting for', async () => {
    const stuck = ['class W a where { w :: a -> (); w _ = () }', 'instance {-# INCOHERENT #-} W a'];
    const tree = abovePrelude({
      Stuck: [...stuck, 'instance {-# INCOHERENT #-} W Int', 'x = w (undefined :: F Char)'].join('\n'),
      Other: 'x = 1 :: G Int',
    });
    await tree.build();
    tree.append('lib/Orphans.hs', 'type instance F Char = Int');
    expect((await tree.build()).compiled).toEqual(['Orphans', 'Stuck']);
  });

  test('an instance of an installed family, which may clash with an installed one', async () => {
    const tree = abovePrelude({ Both: 'import Data.Map ()' }).edit('lib/lib.cabal', 'base', 'base, containers');
    tree.edit('lib/Orphans.hs', 'import Types', 'import Types\nimport GHC.Exts');
    await tree.append('lib/Orphans.hs', 'instance IsList (Maybe a) where type Item (Maybe a) = a').build();
    await tree
      .append('lib/Orphans.hs', 'instance IsList (p () b) where type Item (p () b) = b')
      .fails(/Both.hs[^]*Conflicting family/);
  });

  test('a COMPLETE pragma that a record update relies on', async () => {
    const tree = abovePrelude({ Updates: 'f r = r {one = ()}' }).append(
      'lib/lib.cabal',
      '  ghc-options: -Werror=incomplete-record-updates',
    );
    await tree.append('lib/Types.hs', 'data W = W ()', 'pattern V {one} = W one', '{-# COMPLETE V #-}').build();
    expect(failed(await tree.edit('lib/Types.hs', '{-# COMPLETE V #-}', '').hbuild())).toEqual(['Updates']);
  });

  test('a new family instance, or a COMPLETE pragma', async () => {
    const tree = abovePrelude({
      Reduces: 'x = 1 :: F Int',
      Declares: 'type instance F () = Int',
      Other: 'x = 1 :: G Int',
      Matches: 'f :: T -> ()\nf P = ()\nf R = ()\nf _ = ()',
    });
    await tree.build();
    tree.append('lib/Orphans.hs', 'type instance F Bool = Int');
    expect((await tree.build()).compiled).toEqual(['Declares', 'Orphans', 'Reduces']);
    tree.append('lib/Orphans.hs', '{-# COMPLETE P, R :: T #-}');
    expect((await tree.build()).compiled).toEqual(['Matches', 'Orphans', 'Prel']);
    await tree.edit('lib/Matches.hs', 'f _ = ()', '').build('--audit');
    tree.edit('lib/Orphans.hs', 'P, R', 'P, Q, R').append('lib/Orphans.hs', 'type instance F () = Bool');
    expect(failed(await tree.hbuild('-k'))).toEqual(['Declares', 'Matches']);
  });
});
