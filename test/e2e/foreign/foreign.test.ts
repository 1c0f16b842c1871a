import { describe, expect, it } from 'vitest';
import { expectApp, expectSettled, stepsOf, succeeds } from '../expectations.js';
import { DRIVERS, has, hasGhc, Tree } from '../tree.js';

const orZero = (name: string): string[] => [`#ifndef ${name}`, `#define ${name} 0`, '#endif'];

describe.skipIf(!hasGhc)('foreign code', () => {
  it.skipIf(!has('g++'))('follows the headers and settings of C, C++, assembler and Cmm', async () => {
    const tree = new Tree().program(
      'app',
      '',
      ...['c-sources: c/f.c far/n.h', 'cxx-sources: c/g.cpp', 'asm-sources: c/h.S', 'cmm-sources: c/i.cmm'],
      ...['include-dirs: near far', 'cc-options: -DOWN=10', 'cxx-options: -DOWN=20', 'ghc-options: -optc -DMORE=100'],
    );
    tree.put('app/far/n.h', '#define N 1', ...orZero('SET')).put('app/near/stddef.h/notes', 'a directory is no header');
    tree.put('app/c/f.c', '#include <stddef.h>', '#include <n.h>', 'long f(void) { return N + OWN + MORE + SET; }');
    tree.put('app/c/g.cpp', '#include "n.h"', 'extern "C" long g() { return static_cast<long>(N + OWN + SET); }');
    tree.put('app/c/h.S', '#include "n.h"', '.data', '.globl h', 'h: .quad N', '.section .note.GNU-stack,""');
    tree.put('app/c/i.cmm', '#include "Cmm.h"', '#include "n.h"', 'addzh (W_ x) { return (x + N); }');
    tree.put(
      'app/Main.hs',
      '{-# LANGUAGE GHCForeignImportPrim, MagicHash, UnliftedFFITypes #-}',
      ...['import Foreign', 'import GHC.Exts', 'foreign import ccall f :: Int', 'foreign import ccall g :: Int'],
      ...['foreign import ccall "&h" h :: Ptr Int', 'foreign import prim "addzh" add :: Int# -> Int#'],
      'main = peek h >>= \\n -> print [f, g, n, I# (add 40#)]',
    );
    await expectApp(tree, '[111,21,1,41]');
    await expectSettled(tree);
    expect((await expectApp(tree.edit('app/far/n.h', 'N 1', 'N 2'), '[112,22,2,42]')).compiled).toEqual([]);
    await expectApp(tree.put('app/near/n.h', '#define N 3', ...orZero('SET')), '[113,23,3,43]');

    tree.put('hadrian.settings', '*.app.ghc.cpp.opts += -optcxx-DSET=4');
    expect(stepsOf(await expectApp(tree, '[113,27,3,43]'))).toEqual(['cc app/c/g.cpp', 'link _build/stage1/bin/app']);
    await expectApp(tree, '[118,27,3,43]', '*.app.ghc.c.opts += -optc-DSET=5');
    await expectApp(tree, '[119,29,3,43]', '*.app.ghc.cpp.opts =', '*.app.cc.c.opts += -DSET=6');
    await tree.fails(/cannot list the headers[^]*--wrong/, '*.app.cc.deps.opts += --wrong');
  });

  it.skipIf(!has('pkg-config'))(
    'links, and runs splices, again when a static library changes, and shares headers',
    async () => {
      const tree = new Tree().library(
        'wrap',
        'Wrap',
        '',
        'pkgconfig-depends: coin',
        'include-dirs: api',
        'install-includes: wrap.h',
      );
      const archive = async (value: number): Promise<void> => {
        tree.put('coin/coin.c', `long coin(void) { return ${value}; }`);
        await succeeds(tree, 'cc', ['-fPIC', '-c', 'coin.c'], 'coin');
        await succeeds(tree, 'ar', ['rcs', 'libcoin.a', 'coin.o'], 'coin');
      };
      await archive(1);
      tree.put(
        'coin/coin.pc',
        'Name: coin',
        'Description: -',
        'Version: 1',
        'Libs: -L${pcfiledir} -lcoin',
        'Cflags: -I${pcfiledir}',
      );
      tree.env.PKG_CONFIG_PATH = tree.path('coin');
      tree.put('coin/coin.h', '#define SIDES 2').put('wrap/api/wrap.h', '#include <coin.h>');
      tree.put('wrap/Wrap.hs', 'module Wrap where', 'foreign import ccall coin :: Int').program('app', 'wrap');
      tree.put('app/Main.hs', '{-# LANGUAGE CPP #-}', '#include "wrap.h"', 'import Wrap', 'main = print (coin, SIDES)');
      await expectApp(tree, '(1,2)');
      await archive(5);
      expect(stepsOf(await expectApp(tree, '(5,2)'))).toEqual(['link _build/stage1/bin/app']);

      await archive(6);
      tree.edit('wrap/wrap.cabal', 'pkgconfig-depends', 'extra-libraries').edit('coin/coin.h', '2', '3');
      await expectApp(tree, '(6,3)', '*.wrap.cabal.configure.opts += --extra-lib-dirs=coin --extra-include-dirs=coin');

      tree
        .edit('wrap/wrap.cabal', 'extra-libraries', 'pkgconfig-depends')
        .edit('app/app.cabal', 'wrap', 'wrap, template-haskell');
      tree.put(
        'app/Main.hs',
        '{-# LANGUAGE TemplateHaskell #-}',
        'import Language.Haskell.TH.Syntax',
        'import Wrap',
        'main = print $(lift coin)',
      );
      await expectApp(tree, '6');
      await archive(7);
      await expectApp(tree, '7');
    },
  );

  it.skipIf(process.platform !== 'linux')('makes a foreign library that a C program can use', async () => {
    const tree = new Tree().put(
      'calc.cabal',
      ...['cabal-version: 3.0', 'name: calc', 'version: 1', 'foreign-library calc', '  type: native-shared'],
      ...['  lib-version-info: 5:1:2', '  other-modules: Calc', '  c-sources: start.c', '  build-depends: base'],
      '  default-language: Haskell2010',
    );
    tree.put('Calc.hs', 'module Calc where', 'foreign export ccall square :: Int -> Int', 'square x = x * x :: Int');
    tree.put('start.c', '#include "Calc_stub.h"', 'long calc(long x) { hs_init(0, 0); return square(x); }');
    tree.put('use.c', 'long calc(long);', 'int main(void) { return calc(7); }');
    await tree.build();
    const directory = tree.path('_build/stage1/lib');
    await succeeds(tree, 'cc', ['use.c', `-L${directory}`, `-Wl,-rpath,${directory}`, '-lcalc', '-o', 'use']);
    expect((await tree.exec('./use', [])).status).toBe(49);
    expect(tree.read('use')).toContain('libcalc.so.3\0');
    expect(tree.exists('_build/stage1/lib/libcalc.so.3.2.1')).toBe(true);
    await expectSettled(tree);
  });
});

describe.skipIf(!hasGhc).each(DRIVERS)('C stubs, with the %s driver', (driver) => {
  it('follows the header of a capi import, and gives a C main the header of an export', async () => {
    const tree = new Tree(driver).program(
      'app',
      '',
      'other-modules: Api.Sum',
      'include-dirs: near far',
      'cc-options: -DOWN=10',
    );
    tree.edit('app/app.cabal', 'Main.hs', 'main.c').put('app/far/base.h', '#define BASE (1 + OWN)');
    tree.put(
      'app/Api/Sum.hs',
      ...['{-# LANGUAGE CApiFFI #-}', 'module Api.Sum where', 'foreign import capi "base.h value BASE" base :: Int'],
      ...['foreign export ccall plus :: Int -> Int', 'plus = (base +)'],
    );
    tree.put(
      'app/main.c',
      ...['#include <stdio.h>', '#include "Api/Sum_stub.h"'],
      'int main(int argc, char **argv) { hs_init(&argc, &argv); printf("%d", (int) plus(100)); return 0; }',
    );
    await expectApp(tree, '111');
    await expectApp(tree.edit('app/far/base.h', '(1', '(2'), '112');
    await expectApp(tree.put('app/near/base.h', '#define BASE 3'), '103');
    await expectSettled(tree);
  });
});
