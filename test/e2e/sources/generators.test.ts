import { chmodSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { expectApp, expectSettled, stepsOf } from '../expectations.js';
import { DRIVERS, has, hasGhc, Tree } from '../tree.js';

const grammar = (name: string, value: string): string[] => [
  ...[`{ module ${name} where }`, `%name parse${name}`, '%tokentype { Char }', '%error { const undefined }'],
  ...["%token one { '1' }", '%%', `Sum : one { ${value} :: Int } | Sum one { $1 + ${value} }`],
];

describe.skipIf(!hasGhc)('generated modules', () => {
  it.skipIf(!has('alex') || !has('happy'))('come from .x, .y and .ly files, with their own settings', async () => {
    const tree = new Tree().program('app', 'array', 'other-modules: Lexer Parser Prose');
    tree.put('app/Lexer.x', '{ module Lexer where }', '%wrapper "basic"', 'tokens :-', '  $white+ ;', '  1 { head }');
    tree.put('app/Parser.y', ...grammar('Parser', '1')).put('app/Parser.hs', 'an old output');
    tree.put('app/Prose.ly', 'A grammar.', '', ...grammar('Prose', '10').map((line) => `> ${line}`));
    tree.put(
      'app/Main.hs',
      ...['{-# LANGUAGE CPP #-}', 'import Lexer', 'import Parser', 'import Prose', '#if MIN_TOOL_VERSION_alex(3,0,0)'],
      ...['main = let ones = alexScanTokens "1 1" in print (parseParser ones, parseProse ones)', '#endif'],
    );
    await expectApp(tree, '(2,20)');
    await expectApp(tree.put('app/Parser.y', ...grammar('Parser', '2')), '(4,20)');

    const generated = async (...args: string[]): Promise<string[]> =>
      stepsOf(await tree.build(...args)).filter((step) => step.startsWith('generate'));
    expect(await generated('*.app.alex.run.opts += --info=../lexer.info')).toEqual(['generate Lexer']);
    expect(tree.read('lexer.info')).toContain('State');
    await tree.fails(/unrecognized option.*--wrong/, '*.app.happy.run.opts += --wrong');
    await tree.append('cabal.project', 'package app', '  happy-options: --mistaken').fails(/option.*--mistaken/);
  });

  it('come from .hsc files, with their headers, the C of #def and a boot file', async () => {
    const tree = new Tree().program('app', '', 'other-modules: Sys.Limits User', 'include-dirs: near far');
    tree.put('app/far/limit.h', '#define LIMIT 3');
    tree.put('app/Sys/Limits.hs-boot', 'module Sys.Limits where', 'limit :: Int');
    tree.put('app/User.hs', 'module User where', 'import {-# SOURCE #-} Sys.Limits', 'next = limit + 1');
    tree.put(
      'app/Sys/Limits.hsc',
      ...['module Sys.Limits where', 'import User', '#include "limit.h"', '#ifndef EXTRA', '#define EXTRA 0', '#endif'],
      ...['#def long twice(void) { return 2 * LIMIT; }', 'foreign import ccall twice :: Int'],
      ...['limit = #{const LIMIT + EXTRA} :: Int', 'both = (next, twice)'],
    );
    tree.put('app/Main.hs', 'import Sys.Limits', 'main = print both');
    await expectApp(tree, '(4,6)');
    await expectSettled(tree);
    await expectApp(tree.put('app/near/limit.h', '#define LIMIT 5'), '(6,10)');
    await expectApp(tree, '(16,10)', '*.app.hsc2hs.run.opts += -DEXTRA=10');
  });

  it.skipIf(!has('c2hs'))('come from .chs files that import each other and need C wrappers', async () => {
    const tree = new Tree().program('app', '', 'other-modules: Types Calls', 'include-dirs: .', 'c-sources: box.c');
    tree.put('app/box.h', 'typedef struct { int side; } box;', 'enum side { SIDE = 3 };', 'int area(box b);');
    tree.put('app/box.c', '#include "box.h"', 'int area(box b) { return b.side * b.side; }');
    tree.put(
      'app/Types.chs',
      'module Types where',
      '#include "box.h"',
      '{#pointer *box as Box #}',
      '{#enum side as Side {} #}',
    );
    tree.put(
      'app/Calls.chs',
      ...['module Calls where', '#include "box.h"', '{#import Types #}', "{#fun area { %`Box' } -> `Int' #}"],
    );
    tree.put(
      'app/Main.hs',
      ...['import Calls', 'import Types', 'import Foreign'],
      'main = with (toEnum (fromEnum SIDE) :: Int32) (area . castPtr) >>= print',
    );
    await expectApp(tree, '9');
    await expectApp(tree.edit('app/box.h', '3', '4'), '16');
  });
});

describe.skipIf(!hasGhc).each(DRIVERS)('preprocessors, with the %s driver', (driver) => {
  it.skipIf(!has('hspec-discover'))('lets hspec-discover see a new spec, and follows a -pgmL program', async () => {
    const tree = new Tree(driver).program('app', '', 'ghc-options: -pgmL ./unlit', 'hs-source-dirs: specs stand-in');
    tree.put('app/specs/Main.hs', '{-# OPTIONS_GHC -F -pgmF hspec-discover #-}');
    tree.put(
      'app/stand-in/Test/Hspec/Discover.lhs',
      ...['module Test.Hspec.Discover (module Test.Hspec.Discover, IO, (>>)) where', 'type Spec = IO ()'],
      ...['hspec = id', 'postProcessSpec _ = id', 'describe name spec = putStr (name ++ "MARK") >> spec'],
    );
    tree.put('app/unlit', '#!/bin/sh', 'sed s/MARK/./ "$3" > "$4"');
    chmodSync(tree.path('app/unlit'), 0o755);
    const addSpec = (name: string): Tree =>
      tree.put(`app/specs/${name.replace('.', '/')}Spec.hs`, `module ${name}Spec where`, 'spec = return () :: IO ()');
    await expectApp(addSpec('One'), 'One.');
    await expectApp(addSpec('Sub.Two'), 'One.Sub.Two.');
    await expectApp(tree.edit('app/unlit', '/./', '/!/').remove('app/specs/OneSpec.hs'), 'Sub.Two!');
  });
});
