import { cpSync, symlinkSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectApp, succeeds } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

/** Has the program print the result of one C function of each name. */
function calling(tree: Tree, ...names: string[]): Tree {
  const imports = names.map((name) => `foreign import ccall ${name} :: Int`);
  return tree.put('app/Main.hs', ...imports, `main = print [${names.join(', ')}]`);
}

describe.skipIf(!hasGhc)('a file that C reads', () => {
  test("is found past a link, and is this checkout's neighbour", async () => {
    const tree = new Tree();
    tree.root = join(tree.scratch, 'first', 'project');
    const fill = async (value: number): Promise<Tree> => {
      tree.put('../sdk/v.h', `#define V ${value}`).put('../sdk/o.c', `long object(void) { return ${value}; }`);
      await succeeds(tree, 'cc', ['-c', 'o.c'], '../sdk');
      return tree;
    };
    tree.program('app', '', 'c-sources: near.c linked/a.c', 'ld-options: ../../sdk/o.o');
    tree.put('app/near.c', '#include "../../sdk/v.h"', 'long near(void) { return V; }');
    tree.put('shared/src/a.c', '#include "../v.h"', 'long linked(void) { return V; }').put('shared/v.h', '#define V 1');
    symlinkSync('../shared/src', tree.path('app/linked'));
    calling(await fill(1), 'near', 'object', 'linked');
    await expectApp(tree, '[1,1,1]');
    await expectApp(tree.put('shared/v.h', '#define V 2'), '[1,1,2]');
    tree.put('other/src/a.c', tree.read('shared/src/a.c').trim()).put('other/v.h', '#define V 4');
    const turn = (to: string): void => (unlinkSync(tree.path('app/linked')), symlinkSync(to, tree.path('app/linked')));
    turn('../other/src');
    await expectApp(tree, '[1,1,4]');
    turn('../shared/src');
    const second = join(tree.scratch, 'second', 'project');
    cpSync(tree.root, second, { recursive: true, verbatimSymlinks: true, filter: (path) => !path.endsWith('_build') });
    tree.root = second;
    await expectApp(await fill(3), '[3,3,2]');
  });

  test('gives way to a new one, however it was named or listed', async () => {
    const tree = new Tree().program('app', '', 'c-sources: c/macro.c c/source.c c/asked.c c/system.c');
    tree.append('app/app.cabal', `  include-dirs: one two ${tree.scratch}/sdk`, '  cc-options: -MMD -isystem system');
    const source = (name: string, ...lines: string[]): Tree =>
      tree.put(`app/c/${name}.c`, '#define S(x) #x', ...lines, `long ${name}_(void) { return V; }`);
    source('macro', '#include S(m.h)').put('app/two/m.h', '#define V 1');
    source('source', '#include S(t.c)').put('app/two/t.c', '#define V 1').put('app/one/.keep');
    source('asked', '#include <lib.h>');
    tree.put('../sdk/lib.h', '#if __has_include("user.h")', '#define V 2', '#else', '#define V 1', '#endif');
    source('system', '#include S(s.h)').put('app/system/s.h', '#include "w.h"').put('app/system/w.h', '#define V 1');
    await expectApp(calling(tree, 'macro_', 'source_', 'asked_', 'system_'), '[1,1,1,1]');
    for (const path of ['c/m.h', 'one/t.c', 'one/user.h', 'system/w.h']) tree.put(`app/${path}`, '#define V 2');
    await expectApp(tree, '[2,2,2,2]');
  });

  test.skipIf(process.platform !== 'linux')(
    'may be one that it looked for under a name that no source spells',
    async () => {
      const tree = new Tree().program('app', '', 'c-sources: a.c', 'include-dirs: inc', 'cc-options: -include f.h');
      tree.put('app/inc/f.h', '#define F 1', '#define HAS(x) __has_include(x)');
      tree.put(
        'app/a.c',
        '#if HAS("opt.h")',
        '#define V 20',
        '#else',
        '#define V 10',
        '#endif',
        'long v(void) { return V + F; }',
      );
      await expectApp(calling(tree, 'v'), '[11]');
      await expectApp(tree.put('app/inc/opt.h'), '[21]');
      await expectApp(tree.put('app/f.h', '#define F 2', '#define HAS(x) 0'), '[12]');
    },
  );

  test("may be a tool's shared library", async () => {
    const tree = new Tree().program('gen', '', 'extra-libraries: v');
    tree.append('gen/gen.cabal', `  extra-lib-dirs: ${tree.path('c')}`, `  ld-options: -Wl,-rpath,${tree.path('c')}`);
    tree.put('gen/Main.hs', 'import System.Environment', 'foreign import ccall v :: Int');
    tree.append('gen/Main.hs', 'main = getArgs >>= \\[_, _, to] -> writeFile to ("main = print " ++ show v)');
    tree.program('app', '', 'build-tool-depends: gen:gen').put('app/Main.hs', '{-# OPTIONS_GHC -F -pgmF gen #-}');
    for (const value of ['1', '2']) {
      await succeeds(
        tree.put('c/v.c', `long v(void) { return ${value}; }`),
        'cc',
        ['-shared', '-fPIC', 'v.c', '-o', 'libv.so'],
        'c',
      );
      await expectApp(tree, value);
    }
  });

  test('may be a library behind a linker script, for hsc2hs and for a splice', async () => {
    const tree = new Tree();
    const make = async (value: number): Promise<Tree> => {
      tree.put('c/a.c', `long answer(void) { return ${value}; }`);
      await succeeds(tree, 'cc', ['-shared', '-fPIC', 'a.c', '-o', 'libreal.so'], 'c');
      return tree;
    };
    tree.put('c/libfront.so', `INPUT ( ${tree.path('c/libreal.so')} )`).put('p/my.h', 'long answer(void);');
    tree.library('p', 'Call Constant', '', 'extra-libraries: front', `extra-lib-dirs: ${tree.path('c')}`);
    tree.append('p/p.cabal', '  include-dirs: .').program('app', 'p, template-haskell');
    tree.put('p/Call.hs', 'module Call where', 'foreign import ccall answer :: Int');
    tree.put('p/Constant.hsc', 'module Constant where', '#include "my.h"', 'constant = #const answer()');
    tree.put(
      'app/Main.hs',
      ...['{-# LANGUAGE TemplateHaskell #-}', 'import Call', 'import Constant', 'import Language.Haskell.TH.Syntax'],
      'main = print (constant, $(lift answer))',
    );
    await expectApp(await make(1), '(1,1)');
    expect((await expectApp(await make(2), '(2,2)')).compiled).not.toContain('Call');
  });
});
