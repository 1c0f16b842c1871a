// What a module says about its declarations: warnings and documentation.
import { layers, SPLICES, type Gadget } from '../gadget.js';

export const WARNINGS: readonly Gadget[] = [
  {
    name: 'deprecation',
    packages: (choose) =>
      layers(
        choose,
        choose.risky<string[]>('fatal', [], ['-Werror']),
        {
          'A.hs': [
            `module A ${choose.any('module', '', '{-# DEPRECATED "going" #-}')} where`,
            'data R = R {size :: Int}',
            choose.any('name', '', '{-# DEPRECATED size "going" #-}', '{-# WARNING R "odd" #-}'),
          ],
        },
        { 'Top.hs': ['import A', 'run = print (size (R 1))'] },
      ),
  },
  {
    name: 'warning-category',
    since: '9.8',
    packages: (choose) =>
      layers(
        choose,
        choose.risky('flag', ['-Wno-x-two'], ['-Werror=x-two']),
        {
          'A.hs': ['a = ()', `{-# WARNING ${choose.risky('category', 'in "x-one"', 'in "x-two"', '')} a "odd" #-}`],
          'Front.hs': [`module Front (${choose.any('export', '', '{-# DEPRECATED "moved" #-}')} a) where`, 'import A'],
        },
        { 'Top.hs': ['import Front', 'run = print a'] },
      ),
  },
  {
    name: 'instance-warning',
    since: '9.10',
    packages: (choose) => {
      const pragma = choose.any('pragma', '', '{-# DEPRECATED "going" #-}', '{-# WARNING in "x-one" "odd" #-}');
      const instance = `instance ${pragma} Show T where show _ = "t"`;
      const orphan = choose.any('orphan', false, true);
      return layers(
        choose,
        [],
        { 'A.hs': ['data T = T', orphan ? '' : instance], 'Orphan.hs': ['import A', orphan ? instance : ''] },
        { 'Top.hs': ['import A', 'import Orphan ()', 'run = print T'] },
      );
    },
  },
  {
    name: 'documentation',
    since: '9.2',
    packages: (choose) =>
      layers(
        choose,
        ['-haddock'],
        {
          'A.hs': [
            choose.any('comment', '-- | One.', '-- | Two.', '-- Three.'),
            `a :: Int -- ^ ${choose.any('argument', 'Four.', 'Five.')}`,
            '  -> Int',
            'a = id',
          ],
        },
        {
          'Top.hs': [
            ...SPLICES,
            'import A',
            "run = putStrLn $(mapM getDoc [DeclDoc 'a, ArgDoc 'a 0] >>= stringE . show)",
          ],
        },
      ),
  },
];
