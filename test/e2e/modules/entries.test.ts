import fc from 'fast-check';
import { describe, test } from 'vitest';
import { expectApp } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

const SEED = Number(process.env.HBUILD_DIFFERENTIAL_SEED ?? 1);
const EXTENSIONS = 'default-extensions: DataKinds, FlexibleInstances, PolyKinds, TypeOperators, FlexibleContexts';

/** Groups of types that look alike, each with its spellings. */
const LEAVES = [
  [['A.T', 'A.Same'], ['B.T'], ["(P 'A.T)"], ['(P A.T)', '(P A.Same)'], ["(P 'B.T)"]],
  [['()'], ["(P '())"], ['(P ())'], ['(P (,))'], ['(P [])'], ["(P ('[] :: [Type]))"], ["(P ('[] :: [Bool]))"]],
  [
    ['(P 1)', '(P 0x1)', '(P 01)'],
    ['(P "1")', '(P "\\49")'],
    ['(P 10)', '(P 0o12)'],
    ['String', '[Char]', '([] Char)'],
  ],
  [['(P (P :: Type -> Type))'], ['(P (P :: Bool -> Type))'], ['(P (->))'], ['(P Type)', '(P (*))']],
];

/** Spellings, with `a` and `b` for operands. An operator's also has its precedence and what each side needs. */
const SHAPES: readonly (readonly (readonly [text: string, precedence?: number, left?: number, right?: number])[])[] = [
  [['a + b', 6, 6, 7], ['((+) a b)']],
  [['a ^ b', 8, 9, 8], ['((^) a b)']],
  [['a A.# b', 4, 5, 5], ['((A.#) a b)']],
  [['a B.# b', 7, 7, 8]],
  [['a -> b', 0, 1, 0], ['((->) a b)']],
  [['(a, b)', 10, 0, 0], ['((,) a b)'], ['a `Pair` b', 9, 9, 10]],
  [["(P '( a, b))", 10, 0, 0]],
  [
    ["(P '[ a, b])", 10, 0, 0],
    ["(P (a ': b ': '[]))", 10, 6, 6],
    ['(P [a, b])', 10, 0, 0],
  ],
  [['[(a, b)]', 10, 0, 0]],
  [["(P '[ (a, b)])", 10, 0, 0]],
];

type Head = { leaf: readonly string[] } | { shape: number; left: Head; right: Head };

function spell(head: Head, choose: (count: number) => number, needed = 10): string {
  if ('leaf' in head) return head.leaf[choose(head.leaf.length)] ?? '';
  const spellings = SHAPES[head.shape] ?? [];
  const [text = '', precedence = 10, left = 10, right = 10] = spellings[choose(spellings.length)] ?? [];
  const whole = text.replace(/\b[ab]\b/g, (side) =>
    side === 'a' ? spell(head.left, choose, left) : spell(head.right, choose, right),
  );
  return precedence < needed ? `(${whole})` : whole;
}

/** Heads that are made of the same few parts. */
const lookAlikes = fc
  .tuple(fc.constantFrom(...LEAVES), fc.uniqueArray(fc.nat(SHAPES.length - 1), { minLength: 2, maxLength: 2 }))
  .chain(([leaves, shapes]) => {
    const leaf = fc.record({ leaf: fc.constantFrom(...leaves) });
    const shape = fc.constantFrom(...shapes);
    const pair = fc.record({ shape, left: leaf, right: leaf });
    const groupings = fc.tuple(leaf, shape, leaf, shape, leaf).map(([a, first, b, second, c]): Head[] => [
      { shape: second, left: { shape: first, left: a, right: b }, right: c },
      { shape: first, left: a, right: { shape: second, left: b, right: c } },
    ]);
    return fc.tuple(leaf, leaf, pair, pair, groupings).map((heads) => heads.flat());
  });

function withTypes(modules: readonly string[]): Tree {
  const tree = new Tree().program(
    'app',
    'template-haskell',
    `other-modules: A B K Is ${modules.join(' ')}`,
    EXTENSIONS,
  );
  tree.put('app/A.hs', 'module A where', 'data T = T', 'type Same = T', 'data a # b', 'infix 4 #');
  tree.put('app/B.hs', 'module B where', 'data T = T', 'data a # b', 'infixl 7 #');
  return tree.put(
    'app/K.hs',
    ...['module K (module K, Type) where', 'import Data.Kind', 'class C a where c :: P (a :: Type) -> Int'],
    ...['data P (a :: k) = P', 'data a + b', 'infixl 6 +', 'data a ^ b', 'infixr 8 ^', 'type Pair a b = (a, b)'],
  );
}

const IMPORTS = ['import K', 'import qualified A', 'import qualified B'];

describe.skipIf(!hasGhc)('an entry', () => {
  test('selects the one head that GHC reads it as, among random ones that look alike', async () => {
    const all = fc.sample(lookAlikes, { seed: SEED, numRuns: 8 }).flat();
    const heads = [...new Map(all.map((head) => [JSON.stringify(head), head])).values()];
    const [numbers] = fc.sample(fc.infiniteStream(fc.nat()), { seed: SEED, numRuns: 1 });
    const choose = (count: number): number => (numbers?.next().value as number) % count;
    const users = heads.map((_, index) => `U${index}`);
    const tree = withTypes(users);
    const instances = heads.map((head, index) => `instance C ${spell(head, choose)} where c _ = ${index}`);
    tree.put('app/Is.hs', 'module Is where', ...IMPORTS, ...instances);
    heads.forEach((head, index) => {
      const type = spell(head, choose);
      tree.put(
        `app/U${index}.hs`,
        ...['{-# LANGUAGE ExplicitInstances, TemplateHaskell #-}', `module U${index} where`, ...IMPORTS],
        ...['import Language.Haskell.TH hiding (Type)', `import Is (instance C ${type})`],
        `x = (c (P :: P ${type}), $(reify ''C >>= \\(ClassI _ seen) -> litE (integerL (toInteger (length seen)))))`,
      );
    });
    tree.put(
      'app/Main.hs',
      ...users.map((name) => `import qualified ${name}`),
      `main = print [${users.map((name) => `${name}.x`).join(', ')}]`,
    );
    await expectApp(tree, `[${heads.map((_, index) => `(${index},1)`).join(',')}]`);
  });

  test('that could denote two heads is an error that lists them', async () => {
    const heads = ['A.T', 'B.T', '(P (P :: Type -> Type))', '(P (P :: Bool -> Type))'];
    const tree = withTypes([]);
    tree.put('app/Is.hs', 'module Is where', ...IMPORTS, ...heads.map((head) => `instance C ${head} where c _ = 0`));
    const naming = (entry: string): Tree =>
      tree.put('app/Main.hs', '{-# LANGUAGE InstanceImports #-}', `import Is (instance ${entry})`, 'main = pure ()');
    await naming('C T').fails(/Main.hs:2:12.*could denote any of\s+instance K.C A.T, of Is\s+instance K.C B.T, of Is/);
    await naming('C (P P)').fails(/could denote any of\s+instance .*Bool.*\n\s+instance .*Type -> Type/);
    await naming('C Nowhere.T').fails(/does not export/);
    await naming('C B.T').build();
  });
});
