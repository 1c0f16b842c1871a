// Rules, written and generated, that reach a module which does not name them.
import { layers, type Gadget } from '../gadget.js';

function pick(comparison: string): string[] {
  return [
    ...['{-# INLINABLE pick #-}', 'pick :: Ord a => a -> [a] -> a', 'pick a [] = a'],
    `pick a (x : xs) = pick (if x ${comparison} a then x else a) xs`,
  ];
}

export const OPTIMISER: readonly Gadget[] = [
  {
    name: 'specialisation',
    packages: (choose) =>
      layers(
        choose,
        ['-O'],
        {
          'Low.hs': pick('<'),
          'High.hs': pick('>'),
          'Orphans.hs': [
            ...['import qualified High', 'import qualified Low', 'instance Semigroup Int where (<>) = (+)'],
            ...['{-# NOINLINE best #-}', 'best :: [Integer] -> Integer'],
            `best = ${choose.any('specialised', 'Low.pick 0', 'High.pick 0', 'sum')}`,
          ],
        },
        {
          'Top.hs': [
            ...[`import ${choose.any('used', 'Low', 'High')}`, 'import Orphans ()'],
            ...['{-# NOINLINE chosen #-}', 'chosen :: [Integer] -> Integer', 'chosen xs = pick 5 xs'],
            'run = print (chosen [3, 1, 9])',
          ],
        },
      ),
  },
  {
    name: 'constructor-rule',
    packages: (choose) => {
      const rule = (value: number): string => `{-# RULES "f/T" forall x. f (T x) = ${value} #-}`;
      return layers(
        choose,
        ['-O'],
        {
          'F.hs': ['{-# NOINLINE f #-}', 'f :: a -> Int', 'f _ = 0'],
          'T.hs': [
            'import F',
            `data T = T ${choose.any('field', '!Int', 'Int')}`,
            choose.any('rule', rule(1), rule(2), ''),
          ],
        },
        { 'Top.hs': ['import F', 'import T', 'run = print (f (T 3))'] },
      );
    },
  },
];
