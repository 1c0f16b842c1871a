// What a compile reads besides Haskell declarations.
import { language, layers, SPLICES, type Gadget } from '../gadget.js';

function embed(path: string): string {
  return `$(${path} >>= \\path -> addDependentFile path >> runIO (readFile path) >>= lift)`;
}

export const INPUTS: readonly Gadget[] = [
  {
    name: 'forced',
    packages: (choose) => {
      const flag = '-fforce-recomp';
      const byPragma = choose.any('by pragma', true, false);
      const top = [
        byPragma ? `{-# OPTIONS_GHC ${flag} #-}` : '',
        ...SPLICES,
        'run = putStr $(runIO (readFile "unregistered") >>= lift)',
      ];
      const files = { 'Top.hs': top, unregistered: [choose.any('file', 'a', 'b', 'c')] };
      return [{ name: 'top', options: byPragma ? [] : [flag], files }];
    },
  },
  {
    name: 'registered-file',
    packages: (choose) => {
      const path = choose.any('place', 'inside.txt', '../../outside.txt');
      const named = choose.any('named', `pure "${path}"`, `runIO (makeAbsolute "${path}")`);
      const top = [...SPLICES, 'import System.Directory', `run = putStr ${embed(named)}`];
      const files = { 'Top.hs': top, [path]: [choose.any('file', 'a', 'b', 'c')] };
      return [{ name: 'top', installed: ['directory'], files }];
    },
  },
  {
    name: 'listed-directory',
    packages: (choose) => {
      const files = {
        'Top.hs': [
          ...[...SPLICES, 'import Data.List', 'import System.Directory'],
          'run = putStrLn $(runIO (listDirectory "static") >>= lift . unwords . sort)',
        ],
        [`static/${choose.any('name', 'a', 'b')}.txt`]: ['first'],
        ...(choose.any('second file', true, false) && { 'static/c.txt': ['second'] }),
      };
      return [{ name: 'top', installed: ['directory'], extraSourceFiles: 'static/*.txt', files }];
    },
  },
  {
    name: 'cmm-header',
    packages: (choose) => {
      const files = {
        'outer.h': [`#include "${choose.any('included', 'one', 'two')}.h"`],
        'one.h': [`#define N ${choose.any('first header', 1, 2)}`],
        'two.h': [`#define N ${choose.any('second header', 3, 4)}`],
        'add.cmm': ['#include "Cmm.h"', '#include "outer.h"', 'addzh (W_ x) { return (x + N); }'],
        'Top.hs': [
          'import GHC.Exts',
          'foreign import prim "addzh" add# :: Int# -> Int#',
          'run = print (I# (add# 10#))',
        ],
      };
      const options = ['-I.', ...language('MagicHash', 'GHCForeignImportPrim', 'UnliftedFFITypes')];
      return [{ name: 'top', options, files }];
    },
  },
  {
    name: 'file-names',
    packages: (choose) => {
      const files = {
        'café.txt': [choose.any('file', 'a', 'b')],
        'größe.h': [`#define SIZE ${choose.any('header', 1, 2)}`],
        'Größe.hs': ['{-# LANGUAGE CPP #-}', '#include "größe.h"', `size = SIZE + ${choose.any('module', 10, 20)}`],
        'Top.hs': [...SPLICES, 'import Größe', `run = print size >> putStr ${embed('pure "café.txt"')}`],
      };
      return [{ name: 'top', files }];
    },
  },
  {
    name: 'quasi-quote',
    packages: (choose) =>
      layers(
        choose,
        [],
        {
          'Raw.hs': [
            ...['import Language.Haskell.TH', 'import Language.Haskell.TH.Quote'],
            'raw = QuasiQuoter stringE undefined undefined undefined',
          ],
        },
        {
          'Top.hs': [
            ...['{-# LANGUAGE CPP, QuasiQuotes #-}', 'import Raw', `run = print [raw|a${choose.any('end', '', ' ')}`],
            ...choose.any('blank', [''], ['  '], ['', '']),
            'b|]',
          ],
        },
      ),
  },
];
