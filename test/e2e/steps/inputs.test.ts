import { chmodSync, copyFileSync, cpSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { ghcIsAtLeast } from '../abilities.js';
import { expectApp, expectSettled, stepsOf, succeeds } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

const isLinux = process.platform === 'linux';
const NO_STACK = '.section .note.GNU-stack,""';

/** Registers a package `v` in a new database, and gives the flag for that. */
async function register(tree: Tree, id: string, ...fields: string[]): Promise<string> {
  const conf = ['name: v', 'version: 1', `id: ${id}`, `key: ${id}`, 'exposed: True', ...fields];
  await succeeds(tree.put('../db/v.conf', ...conf), 'ghc-pkg', ['recache', '--package-db', '../db']);
  return `--package-db=${tree.path('../db')}`;
}

describe.skipIf(!hasGhc || !isLinux)('the inputs of a step', () => {
  it.skipIf(!ghcIsAtLeast(9, 4))("are the words of GHC's response files", async () => {
    const tree = new Tree().program('app', '', 'ghc-options: @outer');
    tree.put('app/outer', '-cpp @inner').put('app/inner', `'-DN=1 + 1' -DS=\\"a\\ b\\"`);
    await expectApp(tree.put('app/Main.hs', 'main = print (N, S)'), '(2,"a b")');
    await expectApp(tree.edit('app/inner', '1 + 1', '3'), '(3,"a b")');
    await tree.append('app/inner', '@outer').fails(/outer.*includes itself/);
    await tree.remove('app/inner').fails(/inner.*no such response file/);

    tree.put('app/inner', '-XNoCPP').put('app/own', '-XNegativeLiterals');
    await expectApp(tree.put('app/Main.hs', '{-# OPTIONS_GHC @own #-}', 'main = print (-1 `mod` 3)'), '2');
    await expectApp(tree.put('app/own'), '-1');
    await tree.put('app/own', '-XCPP').fails(/Main.hs:1:1: error:\s+GHC finds ‘LANGUAGE CPP’ here and hbuild does not/);
  });

  it('are the members of a thin archive', async () => {
    const tree = new Tree();
    tree.program('app', '', 'extra-libraries: thin', `extra-lib-dirs: ${tree.path('c')}`);
    tree.put('app/Main.hs', 'foreign import ccall f :: Int', 'main = print f');
    const compile = (value: number): Promise<string> =>
      succeeds(tree.put('c/f.c', `long f(void) { return ${value}; }`), 'gcc', ['-c', '-fPIC', 'f.c'], 'c');
    await compile(1);
    await succeeds(tree, 'ar', ['rcsT', 'libthin.a', 'f.o'], 'c');
    await expectApp(tree, '1');
    await compile(2);
    await expectApp(tree, '2');
  });

  it('are all that Cmm, assembler and C include, under any name and in any locale', async () => {
    const tree = new Tree().program('app', '', 'c-sources: f.c g.S', 'cmm-sources: h.cmm', 'include-dirs: inc');
    tree.env.LC_ALL = 'C';
    const inner = 'app/inc/é\u3000日.h';
    tree.put('app/inc/outer.h', '#define INNER "é\u3000日.h"', '#include INNER').put(inner, '#define N 1');
    tree.put('app/byte', 'a').put('app/f.c', 'asm(".data\\n.globl f\\nf: .incbin \\"byte\\"\\n.text");');
    tree.put('app/g.S', '#include "outer.h"', '.data', '.globl g', 'g: .byte N', NO_STACK);
    tree.put('app/h.cmm', '#include "Cmm.h"', '#include "outer.h"', 'addzh (W_ x) { return (x + N); }');
    tree.put('app/inc/hs.h', '#include "é日.h"').put('app/inc/é日.h', '#define M 1');
    tree.put(
      'app/Main.hs',
      '{-# LANGUAGE CPP, GHCForeignImportPrim, MagicHash, UnliftedFFITypes #-}',
      ...['#include "hs.h"', 'import Foreign', 'import GHC.Exts'],
      ...['foreign import ccall "&f" f :: Ptr Word8', 'foreign import ccall "&g" g :: Ptr Word8'],
      'foreign import prim "addzh" add :: Int# -> Int#',
      'main = mapM peek [f, g] >>= \\bytes -> print (bytes, I# (add 10#), M)',
    );
    await expectApp(tree, '([97,1],11,1)');
    await expectSettled(tree);
    await expectApp(
      tree.put(inner, '#define N 2').put('app/inc/é日.h', '#define M 2').put('app/byte', 'b'),
      '([98,2],12,2)',
    );
  });

  it('count as changed if a name is not UTF-8, and are found without line markers', async () => {
    const tree = new Tree().program('app', '', 'c-sources: f.c', 'cpp-options: -P');
    const header = Buffer.concat([Buffer.from(tree.path('app/')), Buffer.from('\xe9.h', 'latin1')]);
    writeFileSync(tree.path('app/f.c'), '#include "\xe9.h"\nlong f(void) { return N; }\n', 'latin1');
    tree.put('app/outer.h', '#include "m.h"');
    const main = ['#include "outer.h"', 'foreign import ccall f :: Int', 'main = print (f, M)'];
    tree.put('app/Main.hs', '{-# LANGUAGE CPP #-}', ...main);
    for (const value of [1, 2]) {
      writeFileSync(header, `#define N ${value}\n`);
      await expectApp(tree.put('app/m.h', `#define M ${value}`), `(${value},${value})`);
    }
  });

  it("are the C libraries of installed packages, for links and splices, and a linker script's", async () => {
    const tree = new Tree().program('app', 'v, template-haskell', 'other-modules: C');
    const make = async (name: string, value: number): Promise<void> => {
      tree.put(`../c/${name}.c`, `long ${name}(void) { return ${value}; }`);
      await succeeds(tree, 'cc', ['-fPIC', '-c', `${name}.c`], '../c');
      await succeeds(tree, 'ar', ['rcs', `lib${name}.a`, `${name}.o`], '../c');
    };
    await make('v', 1);
    await make('w', 1);
    tree.put('../c/script', `INPUT(${tree.path('../c/libw.a')})`);
    tree.append('app/app.cabal', `  ld-options: ${tree.path('../c/script')}`);
    const database = await register(tree, 'v-1', 'extra-libraries: v', `library-dirs: ${tree.path('../c')}`);
    tree.put('app/C.hs', 'module C where', 'foreign import ccall v :: Int');
    tree.put(
      'app/Main.hs',
      ...['{-# LANGUAGE TemplateHaskell #-}', 'import C', 'import Language.Haskell.TH.Syntax'],
      ...['foreign import ccall w :: Int', 'main = print (v, $(lift v), w)'],
    );
    await expectApp(tree, '(1,1,1)', database);
    await make('v', 2);
    await expectApp(tree.remove('_build'), '(2,2,1)', database);
    await make('w', 2);
    await expectApp(tree, '(2,2,2)', database);
  });

  it('are the symbols of shared libraries for a link, and their code for a tool', async () => {
    const tree = new Tree().library('p', 'P', '', 'c-sources: v.c').put('p/P.hs', 'module P where');
    tree.put('p/v.c', 'long version(void) { return 1; }').program('tool', 'p', 'ghc-options: -dynamic');
    tree.put(
      'tool/Main.hs',
      ...['import System.Environment', 'foreign import ccall version :: Int'],
      'main = getArgs >>= \\[_, _, out] -> writeFile out ("main = print " ++ show version)',
    );
    tree.program('app', '', 'build-tool-depends: tool:tool').put('app/Main.hs', '{-# OPTIONS_GHC -F -pgmF tool #-}');
    await expectApp(tree, '1', 'exe:app');
    const steps = stepsOf(await expectApp(tree.edit('p/v.c', '1', '2'), '2', 'exe:app'));
    expect(steps).not.toContain('link _build/stage0/bin/tool');
    await tree.edit('p/v.c', 'version', 'other').fails(/undefined (reference|symbol)/, 'exe:app');
  });

  it("are an installed package's interfaces and shared library, wherever and whenever it was installed", async () => {
    const tree = new Tree().program('app', 'v, template-haskell');
    tree.put(
      'app/Main.hs',
      ...['{-# LANGUAGE TemplateHaskell #-}', 'import V', 'import Language.Haskell.TH.Syntax'],
      'main = print (1 % 2 * 3, $(lift value))',
    );
    const id = `v-1-${'0'.repeat(64)}`;
    const shared = `libHSv-ghc${await succeeds(tree, 'ghc', ['--numeric-version'])}.so`;
    const make = async (directory: string, value: number, fixity: number): Promise<void> => {
      const code = [`value = ${value} :: Int`, `infixl ${fixity} %`, 'a % b = a + b :: Int'];
      tree.put(`${directory}/V.hs`, 'module V where', ...code);
      await succeeds(tree, 'ghc', ['-this-unit-id', id, '-dynamic-too', '-c', 'V.hs'], directory);
      await succeeds(tree, 'ghc', ['-shared', '-dynamic', 'V.dyn_o', '-o', shared], directory);
      await succeeds(tree, 'ar', ['rcs', 'libHSv.a', 'V.o'], directory);
    };
    await Promise.all([make('../one', 1, 6), make('../two', 2, 8)]);
    const base = await succeeds(tree, 'ghc-pkg', ['field', 'base', 'id', '--simple-output']);
    const install = (directory: string): Promise<string> => {
      const places = ['import-dirs', 'library-dirs'].map((field) => `${field}: ${tree.path(directory)}`);
      return register(tree, id, 'exposed-modules: V', 'hs-libraries: HSv', `depends: ${base}`, ...places);
    };
    const database = await install('../one');
    await expectApp(tree, '(7,1)', database);
    copyFileSync(tree.path('../two', shared), tree.path('../one', shared));
    await expectApp(tree, '(7,2)', database);
    copyFileSync(tree.path('../two/V.hi'), tree.path('../one/V.hi'));
    await expectApp(tree, '(9,2)', database);
    cpSync(tree.path('../one'), tree.path('../moved'), { recursive: true });
    expect((await tree.remove('_build').build(await install('../moved'))).compiled).toEqual([]);
  });

  it('are the files that a configure script names or a preprocessor may read', async () => {
    const tree = new Tree().program('app');
    tree.edit('app/app.cabal', 'version: 1.0', 'version: 1.0\nbuild-type: Configure\nextra-source-files: word.md');
    tree.put(
      'app/configure',
      'echo "executable: app\ncpp-options: -DN=$(cat "$(dirname "$0")/n.txt")" > app.buildinfo',
    );
    tree.put('app/fill', '#!/bin/sh', 'sed "s/WORD/$(cat word.md)/" "$2" > "$3"');
    chmodSync(tree.path('app/fill'), 0o755);
    tree.put('app/Main.hs', '{-# OPTIONS_GHC -cpp -F -pgmF ./fill #-}', 'main = print (N, "WORD")');
    await expectApp(tree.put('app/n.txt', '1').put('app/word.md', 'a'), '(1,"a")');
    await expectApp(tree.put('app/word.md', 'b'), '(1,"b")');
    await expectApp(tree.put('app/n.txt', '2'), '(2,"b")');
  });
});
