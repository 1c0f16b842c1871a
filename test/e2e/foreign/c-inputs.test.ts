import { chmodSync, cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectApp, failed, succeeds } from '../expectations.js';
import { DRIVERS, hasGhc, Tree } from '../tree.js';

const SPLICES = '{-# LANGUAGE CApiFFI, CPP, TemplateHaskell #-}';
const TH = 'import Language.Haskell.TH.Syntax';

function adding(language: string, code: string): string {
  return `[] <$ addForeignSource Lang${language} ${JSON.stringify(code)}`;
}

describe.skipIf(!hasGhc)('the C that comes with a module', () => {
  test.each(DRIVERS)('depends on all its headers, and on where they are looked for (%s)', async (driver) => {
    const names = ['First', 'Second', 'Cxx', 'Capi', 'Moved', 'Read'];
    const tree = new Tree(driver)
      .library('dep', 'Dep', '', 'include-dirs: old')
      .library('p', names.join(' '), 'dep, template-haskell', 'include-dirs: inc')
      .put('dep/Dep.hs', 'module Dep where')
      .put('dep/old/moved.h')
      .put('dep/new/moved.h', '#error moved');
    const put = (name: string, ...lines: string[]): Tree =>
      tree.put(`p/inc/${name}.h`, '#define V 1').put(`p/${name}.hs`, SPLICES, `module ${name} where`, TH, ...lines);
    put('First', adding('C', '#include "First.h"'), adding('C', 'int first;'));
    put('Second', adding('C', 'int second;'), adding('C', '#include "Second.h"'));
    put('Cxx', adding('Cxx', '#include "Cxx.h"'));
    put('Capi', 'foreign import {- a macro -} capi "Capi.h value V" v :: Int', adding('C', 'int capi;'));
    put('Moved', adding('C', '#include "moved.h"'));
    const check = 'runIO (readFile "inc/Read.h") >>= \\text -> if \'2\' `elem` text then fail "two" else pure []';
    put('Read', '#include "Read.h"', `addDependentFile "inc/Read.h" >> ${check}`);
    await tree.build();
    for (const name of names.slice(0, 4)) tree.put(`p/inc/${name}.h`, '#error changed');
    tree.put('p/inc/Read.h', '#define V 2');
    expect(failed(await tree.hbuild('-k'))).toEqual(['Capi', 'Cxx', 'First', 'Read', 'Second']);
    tree.edit('dep/dep.cabal', 'old', 'new');
    expect(failed(await tree.hbuild('-k'))).toContain('Moved');
  });

  test('gives its stub header through the cache, and follows what the assembler includes', async () => {
    const tree = new Tree()
      .program('app', 'template-haskell', 'other-modules: Out', 'c-sources: use.c')
      .put('app/blob', 'A')
      .put('app/use.c', '#include "Out_stub.h"')
      .put('app/Out.hs', SPLICES, 'module Out where', TH, 'out = () :: ()', 'pure []')
      .append('app/Out.hs', `(\\t -> [ForeignD (ExportF CCall "out" 'out t)]) <$> [t| () |]`)
      .put('app/Main.hs', SPLICES, TH, 'import Foreign.C', 'import Out ()')
      .append('app/Main.hs', adding('Asm', '.data\n.globl blob\nblob: .incbin "blob"\n.byte 0\n'))
      .append('app/Main.hs', 'foreign import ccall "&blob" blob :: CString', 'main = peekCString blob >>= putStr');
    await expectApp(tree, 'A');
    await expectApp(tree.put('app/blob', 'B').append('app/use.c', 'int more;').remove('_build'), 'B');
  });
});

describe.skipIf(!hasGhc)('C and CPP', () => {
  test('follow response files, named programs, headers that a macro names, and a package beside the project', async () => {
    const tree = new Tree().program(
      'app',
      '',
      'c-sources: c/a.c',
      'include-dirs: inc',
      'cc-options: @cc.txt',
      'cpp-options: @cpp.txt',
      'ghc-options: b.c',
    );
    const version = (n: number): Tree => tree.put('../app/cc.txt', `-DA=${n}`).put('../app/cpp.txt', `-DC=${n}`);
    tree
      .put('app/c/a.c', '#include "shadow.h"', 'int a(void) { return A; }', 'int s(void) { return S; }')
      .put('app/inc/shadow.h', '#define S 1')
      .put('app/b.c', '#define OWN "own.h"', '#if __has_include(OWN)', 'int b(void) { return 2; }', '#else')
      .append('app/b.c', 'int b(void) { return 1; }', '#endif')
      .put('app/note.h')
      .put('app/Main.hs', '{-# LANGUAGE CPP #-}', '#include "note.h"')
      .append('app/Main.hs', ...['a', 'b', 's'].map((name) => `foreign import ccall ${name} :: Int`))
      .append('app/Main.hs', 'main = print [a, b, C, s]')
      .remove('cabal.project')
      .put('project/cabal.project', 'packages: ../app');
    tree.root = tree.path('project');
    await expectApp(version(1), '[1,1,1,1]');
    await expectApp(tree.put('../app/own.h').put('../app/c/shadow.h', '#define S 2'), '[1,2,1,2]');
    await expectApp(version(2), '[2,2,2,2]');
    expect((await tree.put('../app/note.h', '#warning dated').build()).output).toContain('dated');
  });

  test('follow a script that stands in for the C compiler', async () => {
    const tree = new Tree().program('app');
    const info = await succeeds(tree, 'ghc', ['--info']);
    const name = /"C compiler command","([^"]*)"/.exec(info)?.[1] ?? '';
    const real = await succeeds(tree, 'sh', ['-c', 'command -v "$0"', name]);
    const script = tree.path('../bin', name.includes('/') ? 'cc' : name);
    const flags = name.includes('/') ? [`*.*.ghc.hs.opts += -pgmc ${script}`] : [];
    tree.env.PATH = `${tree.path('../bin')}:${process.env.PATH}`;
    tree.put(
      'app/Main.hs',
      '{-# LANGUAGE CApiFFI #-}',
      'foreign import capi "stdio.h value V" v :: Int',
      'main = print v',
    );
    for (const value of ['1', '2']) {
      tree.put(join('../bin', script.split('/').at(-1) ?? ''), '#!/bin/sh', `exec ${real} -DV=${value} "$@"`);
      chmodSync(script, 0o755);
      await expectApp(tree, value, ...flags);
    }
  });

  test("do not carry one checkout's path into another through a header", async () => {
    const tree = new Tree()
      .library('dep', 'Dep', '', 'include-dirs: inc')
      .program('app', 'dep')
      .put('dep/Dep.hs', 'module Dep where')
      .put('dep/inc/here.h', 'here = stack where { stack :: HasCallStack => CallStack; stack = callStack }')
      .put('app/Main.hs', '{-# LANGUAGE CPP #-}', 'import GHC.Stack', '#include "here.h"')
      .append('app/Main.hs', 'main = putStr (prettyCallStack here)');
    await tree.build();
    cpSync(tree.root, tree.path('../second'), { recursive: true, filter: (path) => !path.endsWith('_build') });
    tree.root = tree.path('../second');
    await tree.build();
    expect(await tree.prints('app')).toContain('/second/');
  });

  test("a shared library reaches splices and a suite's pass, though only another library names it", async () => {
    const tree = new Tree();
    const directory = tree.path('c');
    const inner = async (value: number): Promise<void> => {
      tree.put('c/inner.c', `int inner(void) { return ${value}; }`);
      await succeeds(tree, 'cc', ['-shared', '-fPIC', 'inner.c', '-o', 'libinner.so'], 'c');
    };
    await inner(1);
    tree.put('c/outer.c', 'int inner(void); int outer(void) { return inner(); }');
    await succeeds(
      tree,
      'cc',
      ['-shared', '-fPIC', 'outer.c', '-o', 'libouter.so', '-L.', '-linner', `-Wl,-rpath,${directory}`],
      'c',
    );
    const link = `-L${directory} -louter`;
    tree
      .library('p', 'Call Splice', 'template-haskell', `ghc-options: ${link}`)
      .append('p/p.cabal', 'test-suite t', '  type: exitcode-stdio-1.0', '  main-is: T.hs', '  build-depends: base')
      .append(
        'p/p.cabal',
        '  default-language: Haskell2010',
        `  ld-options: -Wl,--no-as-needed,-rpath,${directory} ${link}`,
      )
      .put('p/T.hs', 'foreign import ccall outer :: Int', 'main = if outer == 1 then pure () else error "stale"')
      .put('p/Call.hs', 'module Call where', 'foreign import ccall outer :: Int')
      .put(
        'p/Splice.hs',
        SPLICES,
        'module Splice where',
        TH,
        'import Call',
        '[] <$ reportWarning ("outer" ++ show outer)',
      );
    tree.env.LD_LIBRARY_PATH = directory;
    await tree.build('p', 'test');
    await inner(2);
    expect((await tree.build('p')).output).toContain('outer2');
    await tree.fails(/stale/, 'test');
  });
});

describe.skipIf(!hasGhc)('a header that a build made', () => {
  test('is not found once nothing makes it', async () => {
    const exporter = (name: string): string[] => [
      `module ${name} where`,
      `foreign export ccall "${name}" f :: ()`,
      'f = ()',
    ];
    const tree = new Tree()
      .library('p', 'Stays Goes Def Uses', '', 'c-sources: stays.c goes.c')
      .put('p/Stays.hs', ...exporter('Stays'))
      .put('p/Goes.hs', ...exporter('Goes'))
      .put('p/stays.c', '#include "Stays_stub.h"')
      .put('p/goes.c', '#include "Goes_stub.h"')
      .put('p/Def.hsc', 'module Def where', '#def int one(void) { return 1; }')
      .put('p/Uses.hs', '{-# LANGUAGE CApiFFI #-}', 'module Uses where', 'import Def')
      .append('p/Uses.hs', 'foreign import capi "Def_hsc.h one" one :: IO Int');
    await tree.build();
    tree.put('p/Stays.hs', 'module Stays where').remove('p/Goes.hs').edit('p/p.cabal', 'Goes ', '');
    expect((await tree.fails(/Stays_stub\.h/, '-k')).output).toMatch(/Goes_stub\.h/);
    await tree
      .remove('p/Def.hsc')
      .put('p/Def.hs', 'module Def where')
      .fails(/Def_hsc\.h/, '-k');
  });
});

test.skipIf(!hasGhc)(
  "a preprocessor depends on what its command's words name, and CPP knows the C compiler",
  async () => {
    const tree = new Tree()
      .library('p', 'Script Short Found')
      .put('p/cpp.sh', 'exec cc -E -undef -traditional "-DV=()" "$@"')
      .put('p/Script.hs', '{-# OPTIONS_GHC -cpp -pgmP "sh cpp.sh" #-}', 'module Script where')
      .append('p/Script.hs', '#if MIN_TOOL_VERSION_gcc(1,0,0) && MIN_TOOL_VERSION_hsc2hs(0,1,0)', 'v = V', '#endif')
      .put('p/edit', '#!/bin/sh', 'sed "$4" "$2" > "$3"')
      .put('p/rules.sed', 's/V/()/')
      .put('p/Short.hs', '{-# OPTIONS_GHC -F -pgmF ./edit -optF-frules.sed #-}', 'module Short where', 'v = V')
      .put('p/gather', '#!/bin/sh', '{ echo "module Found where"; cat "${4#*=}"/*; } > "$3"')
      .put('p/cases/one', 'one = ()')
      .put('p/Found.hs', '{-# OPTIONS_GHC -F -pgmF ./gather -optF --from=cases #-}');
    for (const name of ['edit', 'gather']) chmodSync(tree.path('p', name), 0o755);
    await tree.build();
    tree.edit('p/cpp.sh', '()', 'oops').put('p/rules.sed', 's/V/oops/').put('p/cases/two', 'two = oops');
    expect(failed(await tree.hbuild('-k'))).toEqual(['Found', 'Script', 'Short']);
  },
);
