import type { Choices } from './choices.js';

export interface Features {
  /** Instance lists and rival instances. */
  readonly scopes: boolean;
  readonly splices: boolean;
  readonly boot: boolean;
}

/** Lines by path. A module's package is its directory: `app` depends on `mid`, and both on `low`. */
export type Sources = Record<string, string[]>;

export const EXTENSIONS = [
  ...['AllowAmbiguousTypes', 'DataKinds', 'FlexibleContexts', 'FlexibleInstances', 'PatternSynonyms', 'PolyKinds'],
  ...['ScopedTypeVariables', 'TypeApplications', 'TypeFamilies', 'ViewPatterns'],
];

export function generate(choose: Choices, features: Features): Sources {
  return {
    'low/Cls.hs': classes(choose),
    'low/Ty.hs': types(choose),
    'low/O1.hs': firstOrphans(choose, features),
    'low/O2.hs': secondOrphans(choose, features),
    'low/Pre.hs': prelude(choose, features),
    'mid/M1.hs': user(choose, features, 1),
    'mid/M2.hs': user(choose, features, 2),
    'app/M3.hs': user(choose, features, 3),
    ...(features.boot && cycle(choose)),
    'app/Main.hs': main(choose, features),
  };
}

function inlining(choose: Choices, name: string): string {
  return `{-# ${choose.any(`inlining of ${name}`, 'INLINABLE', 'INLINE', 'NOINLINE')} ${name} #-}`;
}

function instance(choose: Choices, head: string, where = ''): string {
  return `instance ${head} where c _ = ${choose.number(`body of ${head}${where}`)}`;
}

function classes(choose: Choices): string[] {
  const methods = ['  c :: a -> Int', '  d :: a -> Int'];
  return [
    'module Cls where',
    'import Data.Proxy',
    'import GHC.TypeLits',
    'class C a where',
    ...choose.any('order of methods', methods, methods.toReversed()),
    `  d x = c x * ${choose.number('default method')}`,
    'instance {-# OVERLAPPABLE #-} C a => C [a] where c = sum . map c',
    'type family F (a :: k) :: Nat',
    'class A a where type G a :: Nat',
    `instance A Int where type G Int = ${choose.number('associated instance')}`,
    'nat :: forall n. KnownNat n => Int',
    'nat = fromInteger (natVal (Proxy @n))',
    inlining(choose, 'many'),
    'many :: C a => Int -> a -> Int',
    `many n x = if n == 0 then ${choose.number('body of many')} else c x + many (n - 1) x`,
    `${choose.any('fixity', 'infixl 6', 'infixr 6', 'infixl 8')} %%`,
    '(%%) :: Int -> Int -> Int',
    `a %% b = a - b * ${choose.number('body of operator')}`,
    '{-# NOINLINE tag #-}',
    'tag :: Bool -> Int',
    'tag = fromEnum',
  ];
}

function types(choose: Choices): string[] {
  const field = choose.any('strictness', 'Int', '!Int', '{-# UNPACK #-} !Int');
  const fields = [`one :: ${field}`, 'two :: Int'];
  return [
    'module Ty where',
    'import Cls',
    `data T = T {${choose.any('order of fields', fields, fields.toReversed()).join(', ')}} deriving Show`,
    `data K = ${choose.any('constructors', 'Red | Blue', 'Blue | Red', 'Green | Red | Blue')}`,
    `  deriving (${choose.risky('deriving', 'Eq, Enum', 'Eq, Ord, Enum', 'Eq')})`,
    `${choose.any('newtype', 'data', 'newtype')} U = U Int`,
    'data V = V',
    `type S = ${choose.any('synonym', 'Int', 'Double', 'Integer')}`,
    `${choose.any('fixity of pattern', 'infixl 5', 'infixl 7')} :+`,
    'pattern (:+) :: Int -> Int -> Int',
    `pattern a :+ b <- (flip divMod 2 -> (a, b)) where a :+ b = a * 2 + b`,
    instance(choose, 'C T'),
    choose.any('anchored overlap', '', instance(choose, '{-# OVERLAPPING #-} C [T]')),
    `type instance F T = ${choose.number('anchored family instance')}`,
    `type instance F 'Red = ${choose.number('family instance at a constructor')}`,
    inlining(choose, 'weigh'),
    'weigh :: T -> Int',
    `weigh t = one t * ${choose.number('body of weigh')} + two t`,
    choose.risky('new name in Ty', '', 'fresh = ()', 'local = 0 :: Int'),
  ];
}

function firstOrphans(choose: Choices, { scopes }: Features): string[] {
  // A rule that changes the result shows whether it fired, but rules out comparing -O0 with -O.
  const rule = `{-# RULES "tag" tag True = ${scopes ? 1 : choose.number('orphan rule')} #-}`;
  return [
    'module O1 where',
    'import Cls',
    'import Ty',
    choose.risky('orphan', instance(choose, 'C U'), instance(choose, 'Eq K => C U'), ''),
    instance(choose, 'C V', ' in O1'),
    `type instance F U = ${choose.number('orphan family instance')}`,
    choose.any('has a rule', rule, ''),
    'first :: Int',
    `first = ${choose.any('specialises', 'many 2 V + many 2 (T 1 2)', 'c V')}`,
  ];
}

function secondOrphans(choose: Choices, { scopes }: Features): string[] {
  const rival = instance(choose, 'C V', ' in O2');
  return [
    'module O2 where',
    'import Cls',
    'import Ty',
    choose.any('orphan overlap', '', instance(choose, '{-# OVERLAPPING #-} C [U]')),
    scopes ? choose.risky('rival', rival, '') : choose.risky('rival', '', instance(choose, 'C K'), rival),
    choose.risky('second family instance', '', 'type instance F V = 4', 'type instance F U = 2'),
  ];
}

function prelude(choose: Choices, { scopes }: Features): string[] {
  const exports = choose.risky(
    'exports of Pre',
    'module Cls, module Ty',
    'module Cls, module Ty, spare',
    'module Cls, T (..), K (..), U (..), V (..), S, pattern (:+), weigh',
    'module Cls, T (..), K (..), U (..), V (..), S, pattern (:+)',
  );
  const explicit = scopes && choose.any('Pre is explicit', false, true);
  const hiding = choose.any('Pre hides', 'instance C V', 'instance C V, instance C [U]');
  return [
    scopes ? `{-# LANGUAGE ${explicit ? 'ExplicitInstances' : 'InstanceImports'} #-}` : '',
    `module Pre (${exports}${explicit ? `, instance C U${choose.any('Pre passes O2', '', ', module O2')}` : ''}) where`,
    'import Cls',
    scopes
      ? `import Ty ${choose.risky('Pre hides of Ty', '', 'hiding (instance C [T])', 'hiding (instance Show T)')}`
      : 'import Ty',
    scopes ? 'import O1 hiding (instance C V)' : choose.risky('Pre imports O1', 'import O1 ()', 'import O1', ''),
    scopes ? `import O2 hiding (${hiding})` : choose.any('Pre imports O2', 'import O2 ()', ''),
    `spare = ${choose.number('spare')} :: Int`,
  ];
}

const TERMS = [
  ...['c (T 1 2)', 'd (U 1)', 'c [T 1 2, T 3 4]', 'c [U 1, U 2]', 'many 3 (T 1 2)', 'many 2 (U 1)', '9 %% 4 %% 2 * 3'],
  ...['weigh (T 3 4)', 'length (show (T 10 2))', 'fromEnum Red', 'length (show (1 :: S))', '1 + 2 :+ 3'],
  ...['nat @(F T)', 'nat @(F U)', "nat @(F 'Red)", 'nat @(G Int)', 'case T 5 6 of T {one = n} -> n'],
];

/** Each module uses its own few of the terms, so that an edit beneath it often leaves it alone. */
function user(choose: Choices, { scopes }: Features, number: number): string[] {
  const name = `M${number}`;
  const terms = TERMS.filter((_, index) => index % 3 === number % 3);
  const below = `M${number - 1}`;
  const hiding = scopes ? 'hiding (instance C V)' : '';
  const rivals: [string, ...string[]] = scopes
    ? ['import O1 (instance C V)', 'import O2 (instance C V)', 'import O1 ()']
    : ['', 'import O2 ()'];
  const importsBelow = number > 1 && choose.any(`${name} imports`, true, false);
  return [
    scopes ? '{-# LANGUAGE InstanceImports #-}' : '',
    `module ${name} (v${number}, r${number}) where`,
    `import Pre ${hiding}`,
    importsBelow ? `import ${below} ${hiding}` : '',
    choose.any(`orphans of ${name}`, ...rivals),
    'local :: Int',
    `local = ${choose.number(`local of ${name}`)}`,
    inlining(choose, `v${number}`),
    `v${number}, r${number} :: [Int]`,
    `v${number} = [local, ${terms.join(', ')}${importsBelow ? `, sum v${number - 1}` : ''}]`,
    `{-# NOINLINE r${number} #-}`,
    `r${number} = [tag True, many 2 V, d V]`,
  ];
}

function cycle(choose: Choices): Sources {
  return {
    'low/Knot.hs-boot': ['module Knot where', `knot :: ${choose.risky('boot file', 'Int -> Int', 'Int -> Bool')}`],
    'low/Loop.hs': [
      'module Loop where',
      'import {-# SOURCE #-} Knot',
      inlining(choose, 'loop'),
      'loop :: Int -> Int',
      `loop n = knot n + ${choose.number('body of loop')}`,
    ],
    'low/Knot.hs': [
      'module Knot where',
      'import Loop',
      'knot, tied :: Int -> Int',
      `knot n = n * ${choose.number('body of knot')}`,
      `tied n = loop n + ${choose.number('body of tied')}`,
    ],
  };
}

function main(choose: Choices, { splices, boot }: Features): string[] {
  const values = ['v1', 'v2', 'v3', 'r1', 'r2', 'r3'];
  if (boot) values.push('[loop 3]');
  if (splices) values.push('[$(litE (integerL (toInteger (sum v1))))]');
  return [
    splices ? '{-# LANGUAGE TemplateHaskell #-}' : '',
    ...['M1', 'M2', 'M3'].map((name) => `import ${name}`),
    splices ? 'import Language.Haskell.TH' : '',
    boot ? 'import Loop' : '',
    boot ? choose.any('Main imports Knot', '', 'import Knot ()') : '',
    'main :: IO ()',
    `main = print [${values.join(', ')}]`,
  ];
}
