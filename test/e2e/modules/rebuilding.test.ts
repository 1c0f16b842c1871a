import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectApp } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

const OPTIMISE = '*.*.ghc.hs.opts += -O';

/** What `Low` declares, what a module of another package does with it, an edit, and what must come of that. */
type Case = readonly [low: string, user: string, old: string, replacement: string, complaint: RegExp];

const CASES: Readonly<Record<string, Case>> = {
  Fixity: ['a %% b = a && b; infixl 3 %%', 'x = True %% True %% True', 'infixl 3', 'infix 3', /cannot mix/],
  PatternFixity: ['pattern a :& b = (a, b); infixr 5 :&', 'x = () :& () :& ()', 'infixr 5', 'infix 5', /cannot mix/],
  Role: [
    'newtype Age = Age Int; data Box a = Box a; type role Box representational',
    'import Data.Coerce; x = coerce :: Box Age -> Box Int',
    'representational',
    'nominal',
    /Couldn't match/,
  ],
  Deprecation: ['old = (); new = (); {-# DEPRECATED new "no" #-}', 'x = old', 'ED new', 'ED old', /deprecations/],
  Parent: ['data P = Q; data R = S; {-# DEPRECATED R "no" #-}', 'x = Q', 'ED R', 'ED P', /deprecations/],
  Complete: [
    'pattern Yes = True; pattern No = False; {-# COMPLETE Yes, No :: Bool #-}',
    'x b = case b of { Yes -> (); No -> () }',
    '{-# COMPLETE Yes, No :: Bool #-}',
    '',
    /non-exhaustive/,
  ],
  Direction: ['pattern Zero = 0', 'x = Zero :: Int', 'Zero =', 'Zero <-', /non-bidirectional/],
  Field: ['data A = A {f :: ()}; data B = B {g :: ()}', 'x a = f a', '{g', '{f', /Ambiguous/],
  Default: ['class K a where { m :: a; m = undefined }', 'data T; instance K T', '; m = undefined', '', /No explicit/],
  Associated: [
    'class As a where { type G a }; instance As Int where { type G Int = Bool }',
    'x = True :: G Int',
    '= Bool',
    '= Char',
    /Couldn't match/,
  ],
  Promoted: [
    "data Colour = Red; instance Show (Proxy' Red) where { show _ = [] }",
    "x = () where _unused = show (undefined :: Proxy' Red)",
    "Show (Proxy' Red) where { show _ = [] }",
    "Eq (Proxy' Red) where { _ == _ = True }",
    /No instance/,
  ],
  Constructor: [
    'newtype N = N Int; type S = N',
    'import Data.Coerce; x = coerce :: S -> Int',
    'module LowConstructor',
    'module LowConstructor (S)',
    /Couldn't match/,
  ],
  FieldFixity: [
    'data W = W {w :: () -> ()}; infixl 9 `w`',
    'x a = a `w` () == ()',
    'infixl 9',
    'infix 4',
    /cannot mix/,
  ],
  Wildcard: [
    'pattern Pair {one, two} = (one, two); type Whole = ()',
    'x = Pair {..} where { one = (); two = () }',
    'module LowWildcard',
    'module LowWildcard (pattern Pair, one)',
    /not initialised/,
  ],
  Context: [
    "class Gate a; data Key; instance Gate Key; instance Gate Key => Show (Proxy' a) where { show _ = [] }",
    "x = () where _unused = show (undefined :: Proxy' ())",
    'instance Gate Key;',
    '',
    /No instance/,
  ],
  Dependency: [
    'data Mine; instance Three Mine Int Int',
    'data Yours; instance Three a Yours Bool',
    'Mine Int Int',
    'Mine b Int',
    /dependencies conflict/,
  ],
  Safety: ['y = ()', 'x = ()', 'import Base', 'import Base; import System.IO.Unsafe', /safely imported/],
};

describe.skipIf(!hasGhc)('the rebuild rule', () => {
  test('notices every part of a declaration that can matter to a user', async () => {
    const names = Object.keys(CASES);
    const fields = [
      'default-extensions: PatternSynonyms RoleAnnotations DuplicateRecordFields TypeFamilies DataKinds PolyKinds',
      '  FlexibleInstances FlexibleContexts FunctionalDependencies RecordWildCards UndecidableInstances',
    ];
    const tree = new Tree()
      .library('low', `Base ${names.map((name) => `Low${name}`).join(' ')}`, '', ...fields)
      .library('high', names.join(' '), 'low', ...fields, 'ghc-options: -Wincomplete-patterns -Werror')
      .put('low/Base.hs', 'module Base where', "data Proxy' a", 'class Three a b c | a b -> c');
    for (const [name, [low, user]] of Object.entries(CASES)) {
      tree.put(`low/Low${name}.hs`, `module Low${name} where`, 'import Base', low);
      const pragma = name === 'Safety' ? '{-# LANGUAGE Safe #-}' : '';
      tree.put(`high/${name}.hs`, pragma, `module ${name} where`, 'import Base', `import Low${name}`, user);
    }
    await tree.build('-j1');
    for (const name of names) tree.append(`low/Low${name}.hs`, 'unrelated = ()');
    expect((await tree.build('-j1')).compiled).toEqual(names.map((name) => `Low${name}`).sort());
    for (const [name, [, , old, replacement]] of Object.entries(CASES))
      tree.edit(`low/Low${name}.hs`, old, replacement);
    const { actions } = await tree.fails(/error/, '-j1', '--keep-going');
    for (const [name, [, , , , complaint]] of Object.entries(CASES))
      expect.soft(actions.find(({ module }) => module === name)?.diagnostics?.text ?? '', name).toMatch(complaint);
  });

  test('follows inlined code through skipped modules, boot files and the cache, and says why', async () => {
    const tree = new Tree()
      .library('low', 'Shape Knot Loop Front')
      .program('app', 'low', 'other-modules: Idle')
      .put(
        'low/Shape.hs',
        'module Shape where',
        'data S = S {-# NOUNPACK #-} !Int Int',
        '{-# NOINLINE s #-}',
        's = S 1 2',
        'other = ()',
      )
      .put('low/Knot.hs-boot', 'module Knot where', 'knot :: Int -> Int')
      .put('low/Loop.hs', 'module Loop where', 'import {-# SOURCE #-} Knot', 'loop n = knot n + 1')
      .put('low/Knot.hs', 'module Knot where', 'import Loop', 'knot :: Int -> Int', 'knot n = n * 10', 'tied = loop 5')
      .put('low/Front.hs', 'module Front (module Shape, loop) where', 'import Loop', 'import Shape')
      .put('app/Idle.hs', 'module Idle where', 'import Shape', 'idle = other')
      .put('app/Main.hs', 'import Front', 'main = print (loop 2, case s of S a b -> a + b)');
    const build = async (printed: string): ReturnType<Tree['build']> => {
      const run = await tree.build('-j1', OPTIMISE);
      expect(await tree.prints('app')).toBe(printed);
      return run;
    };
    await build('(21,3)');
    tree.edit('low/Knot.hs', '* 10', '* 20').edit('low/Shape.hs', 'NOUNPACK', 'UNPACK');
    const run = await build('(41,3)');
    expect(run.compiled).not.toContain('Idle');
    expect(run.compiled).not.toContain('Loop');
    expect(run.reasonFor('Main')).toMatch(/^(Shape\.[sS]|Knot\.knot) changed$/);

    // Another checkout, in which only the cache knows the earlier results.
    const elsewhere = join(tree.scratch, 'elsewhere');
    cpSync(tree.root, elsewhere, { recursive: true, filter: (path) => !path.endsWith('_build') });
    tree.root = elsewhere;
    tree.edit('low/Knot.hs', '* 20', '* 30');
    const later = await build('(61,3)');
    expect(later.compiled.filter((name) => name !== 'Front')).toEqual(['Knot', 'Main']);
    tree.edit('low/Loop.hs', '+ 1', '+ 2');
    await build('(62,3)');
  });

  test('follows rules on constructors, generated specialisations and bundled patterns', async () => {
    const tree = new Tree()
      .library('low', 'Opaque Strict Up Down Spec Port Old Front', '', 'default-extensions: PatternSynonyms')
      .program('app', 'low', 'other-modules: Ruled Specialised Bundled')
      .put('low/Opaque.hs', 'module Opaque where', '{-# NOINLINE weigh #-}', 'weigh :: a -> Int', 'weigh _ = 0')
      .put('low/Strict.hs', 'module Strict where', 'import Opaque', 'data S = S !Bool')
      .append('low/Strict.hs', '{-# RULES "weigh" forall b. weigh (S b) = 1 #-}')
      .put('app/Ruled.hs', 'module Ruled where', 'import Opaque', 'import Strict', 'ruled = weigh (S True)')
      .put('low/Spec.hs', 'module Spec where', 'import qualified Down', 'import qualified Up')
      .append('low/Spec.hs', 'instance Semigroup Bool where (<>) = (&&)', 'go xs = Up.run (0 :: Integer) xs')
      .put('app/Specialised.hs', 'module Specialised where', 'import Spec ()', 'import Up', '{-# NOINLINE total #-}')
      .append('app/Specialised.hs', 'total :: [Integer] -> Integer', 'total xs = run 10 xs')
      .put('low/Port.hs', 'module Port where', 'newtype P = P Int deriving Show')
      .put('low/Old.hs', 'module Old where', 'import Port', 'pattern Home = P 1')
      .put('low/Front.hs', 'module Front (P (.., Home)) where', 'import Port', 'import Old')
      .put('app/Bundled.hs', 'module Bundled where', 'import Front', 'home = show Home')
      .put(
        'app/Main.hs',
        'import Bundled',
        'import Ruled',
        'import Specialised',
        'main = print (ruled, total [1, 2], home)',
      );
    for (const [name, operator] of Object.entries({ Up: '+', Down: '-' })) {
      tree.put(`low/${name}.hs`, `module ${name} where`, '{-# INLINABLE run #-}', 'run :: Num a => a -> [a] -> a');
      tree.append(`low/${name}.hs`, 'run a [] = a', `run a (x : xs) = run (a ${operator} x) xs`);
    }
    await expectApp(tree, '(1,13,"P 1")', OPTIMISE);
    tree.edit('low/Strict.hs', '= 1', '= 2').edit('low/Spec.hs', 'Up.run', 'Down.run');
    tree.edit('low/Front.hs', 'import Old', 'pattern Home = P 2');
    await expectApp(tree, '(2,13,"P 2")', OPTIMISE);
  });

  test('a warm worker lends no module the instances or namesakes of another', async () => {
    const tree = new Tree().library('lib', 'F A B', '', 'default-extensions: TypeFamilies');
    tree.put('lib/F.hs', 'module F where', 'type family F a');
    tree.put('lib/A.hs', 'module A where', 'import F', 'type instance F () = Int');
    tree.put('lib/B.hs', 'module B where', 'import F', 'type instance F () = Bool');
    for (const [name, source, value] of [
      ['one', 'A', '1'],
      ['two', 'B', 'True'],
    ] as const) {
      tree.program(name, 'lib', 'other-modules: Same');
      tree.put(`${name}/Same.hs`, 'module Same where', 'import F', `import ${source}`, `same = ${value} :: F ()`);
      tree.put(`${name}/Main.hs`, 'import Same', 'main = print same');
    }
    await tree.build('-j1');
    expect([await tree.prints('one'), await tree.prints('two')]).toEqual(['1', 'True']);
    tree.append('one/Main.hs', '-- loads A').edit('two/Same.hs', 'import B', '').edit('two/Same.hs', 'True', '1 + 1');
    await tree.fails(/two\/Same\.hs:4/, '-j1', '--keep-going');
    tree.put('two/Same.hs', 'module Same where', 'import A', 'import B', 'same = ()');
    await tree.fails(/Conflicting family instance/, '-j1');
  });

  test('a splice depends on the code it runs, the files it reads and the types it reifies', async () => {
    const tree = new Tree().library('lib', 'Deep Other Mid Gen Idle Use', 'template-haskell, unix');
    const splice = (code: string): Tree =>
      tree.put(
        'lib/Use.hs',
        ...['{-# LANGUAGE TemplateHaskell #-}', 'module Use where', 'import Gen', 'import Idle'],
        ...['import Language.Haskell.TH.Syntax', 'import System.Exit', 'import System.Posix', `$([] <$ (${code}))`],
      );
    tree.put('lib/Deep.hs', 'module Deep where', 'deep = "deep1"').put('lib/note', 'note1');
    tree.put('lib/Other.hs', 'module Other where', 'deep = "other1"');
    tree.put('lib/Mid.hs', 'module Mid where', 'import Deep', 'mid = deep ++ "!"');
    tree.put('lib/Gen.hs', 'module Gen where', 'import Mid', 'gen = mid');
    tree.put('lib/Idle.hs', 'module Idle where', 'class K a', 'data T', 'idle = "idle1"');
    splice(
      'addDependentFile "note" >> runIO (readFile "note") >>= \\note -> reifyInstances \'\'K [VarT (mkName "a")] >>= ' +
        '\\found -> runIO (print (gen, note, length found))',
    );
    expect((await tree.build('-j1')).output).toContain('("deep1!","note1\\n",0)');
    tree.edit('lib/Idle.hs', 'idle1', 'idle2');
    expect((await tree.build('-j1')).compiled).toEqual(['Idle']);
    tree.edit('lib/Mid.hs', 'import Deep', 'import Other');
    const moved = await tree.build('-j1');
    expect(moved.compiled).not.toContain('Gen');
    expect(moved.output).toContain('other1!');
    tree.put('lib/note', 'note2');
    expect((await tree.build('-j1')).reasonFor('Use')).toBe('lib/note changed');
    tree.append('lib/Idle.hs', 'instance K T');
    expect((await tree.build('-j1')).output).toContain('("other1!","note2\\n",1)');

    tree.append('lib/Idle.hs', '{-# ANN module "first" #-}');
    splice(
      'reifyAnnotations (AnnLookupModule (Module (PkgName "lib-inplace") (ModName "Idle"))) >>= runIO . mapM_ putStrLn',
    );
    await tree.build('-j1');
    tree.edit('lib/Idle.hs', 'first', 'second');
    expect((await tree.build('-j1')).output).toContain('second');

    splice('runIO (raiseSignal sigKILL)');
    await tree.fails(/worker died/, '-j1');
    splice('runIO (exitWith ExitSuccess)');
    await tree.fails(/Use/, '-j1');
    splice('runIO (exitImmediately ExitSuccess)');
    await tree.fails(/worker died/, '-j1');
  });
});

test.skipIf(!hasGhc)("overlapping instances that are declared with their class reach the class's users", async () => {
  const tree = new Tree().program('app', '', 'other-modules: Low Idle', 'default-extensions: FlexibleInstances');
  tree.put(
    'app/Low.hs',
    'module Low where',
    'other = ()',
    'class C a where c :: a -> Int',
    'instance C [a] where c _ = 1',
  );
  tree.append('app/Low.hs', 'instance {-# OVERLAPPING #-} C [Bool] where c _ = 2');
  tree.put('app/Idle.hs', 'module Idle where', 'import Low', 'idle = other');
  await tree.put('app/Main.hs', 'import Idle', 'import Low', 'main = print (c "x")').build();
  expect(await tree.prints('app')).toBe('1');
  expect((await tree.edit('app/Low.hs', '[Bool]', '[Char]').build()).compiled).toEqual(['Low', 'Main']);
  expect(await tree.prints('app')).toBe('2');
  await tree.edit('app/Low.hs', '{-# OVERLAPPING #-}', '').fails(/Overlapping instances/);
});
