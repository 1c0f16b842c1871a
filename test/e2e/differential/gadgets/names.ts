// Names that a module uses without spelling them, or without importing them.
import { language, layers, SPLICES, type Gadget, type Package } from '../gadget.js';

export const NAMES: readonly Gadget[] = [
  {
    name: 'bundled-pattern',
    packages: (choose) => {
      const own = choose.any('home', false, true);
      return layers(
        choose,
        language('PatternSynonyms'),
        {
          'Type.hs': ['newtype Port = Port Int deriving Show'],
          'Old.hs': ['import Type', `pattern Usual = Port ${choose.any('value', 80, 81)}`, 'other = ()'],
          'Front.hs': [
            `module Front (Port (${choose.risky('bundled', '.., Usual', '..')}), other) where`,
            'import Type',
            ...(own ? ['import Old (other)', 'pattern Usual = Port 443'] : ['import Old']),
          ],
        },
        { 'Top.hs': ['import Front (Port (..))', 'run = print Usual'] },
      );
    },
  },
  {
    // A wildcard leaves out a field that is not in scope, with a warning.
    name: 'wildcard',
    packages: (choose) =>
      layers(
        choose,
        language('PatternSynonyms', 'RecordWildCards'),
        {
          'A.hs': [
            `module A (${choose.any('exports', 'px', 'px, py')}, pattern Point, origin) where`,
            ...choose.any(
              'kind',
              ['pattern Point :: Int -> Int -> (Int, Int)', 'pattern Point {px, py} = (px, py)'],
              ['data Point = Point {px, py :: Int} deriving Show'],
            ),
            'origin = Point 1 2',
          ],
        },
        {
          'Top.hs': [
            ...['import A', 'import Control.Exception', 'copy Point {..} = Point {..}'],
            'run = try (evaluate (length (show (copy origin)))) >>= print . either (\\(SomeException _) -> 0) id',
          ],
        },
      ),
  },
  {
    name: 'field-fixity',
    packages: (choose) =>
      layers(
        choose,
        [],
        {
          'A.hs': [
            choose.any('extension', '{-# LANGUAGE DuplicateRecordFields #-}', ''),
            'data R = R {apply :: Int -> Int}',
            choose.any('fixity', 'infixl 9 `apply`', 'infixl 1 `apply`', ''),
            'double = R (* 2)',
          ],
        },
        { 'Top.hs': ['import A', 'run = print (double `apply` 1 + 2)'] },
      ),
  },
  {
    // GHC solves HasField only with a selector that is in scope.
    name: 'selector',
    packages: (choose) =>
      layers(
        choose,
        language('DataKinds', 'TypeApplications'),
        {
          'A.hs': [
            choose.any('extension', '{-# LANGUAGE DuplicateRecordFields #-}', ''),
            `data R = R {${choose.any('fields', 'size, other', 'other, size')} :: Int}`,
            'value = R 1 2',
          ],
          'Front.hs': [`module Front (R (${choose.risky('exports', '..', 'other')}), value) where`, 'import A'],
        },
        { 'Top.hs': ['import Front', 'import GHC.Records', 'run = print (getField @"size" value)'] },
      ),
  },
  {
    name: 'global-name',
    packages: (choose): Package[] => [
      {
        name: 'low',
        files: {
          'Runtime.hs': [choose.risky('limit', 'limit = 1 :: Int', 'limit = 2 :: Double', 'limit = True', '')],
          'Other.hs': ["limit = 'c'"],
          'Gen.hs': [
            ...SPLICES,
            'gen :: Q Exp',
            `gen = pure (VarE (mkNameG_v $(location >>= lift . loc_package) "${choose.any('module', 'Runtime', 'Other')}" "limit"))`,
          ],
        },
      },
      { name: 'top', uses: ['low'], files: { 'Top.hs': [...SPLICES, 'import Gen', 'run = print $gen'] } },
    ],
  },
];
