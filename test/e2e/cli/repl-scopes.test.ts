import { chmodSync } from 'node:fs';
import { execa } from 'execa';
import { describe, expect, it } from 'vitest';
import { hasGhc, HBUILD, Tree } from '../tree.js';

const IMPORTS = '{-# LANGUAGE InstanceImports #-}';
const CLASS = [
  '{-# LANGUAGE FlexibleInstances #-}',
  'module C where',
  'class C a where name :: a -> String',
  'instance {-# OVERLAPPABLE #-} C a where name _ = "general"',
];

/** What GHCi and hbuild print in a session, in order. */
async function repl(tree: Tree, input: readonly string[], ...args: string[]): Promise<string> {
  const words = [
    '--flavour=quickest',
    'repl',
    'app',
    ...(args.includes('--') ? args : [...args, '--']),
    '-ignore-dot-ghci',
  ];
  const options = { cwd: tree.root, env: tree.env, input: input.join('\n'), timeout: 200_000 };
  const { stdout } = await execa('bash', ['-c', '"$@" 2>&1', 'bash', HBUILD, ...words], options);
  return stdout;
}

/** The lines of a session that replace a file of the tree and reload. */
function editing(tree: Tree, path: string, old: string, replacement: string): string[] {
  const copy = `../edits/${Buffer.from(path + replacement).toString('hex')}`;
  expect(tree.read(path)).toContain(old);
  tree.put(copy, tree.read(path).replace(old, replacement));
  return [`:! cp '${tree.path(copy)}' '${tree.path(path)}'`, ':reload'];
}

function results(output: string): string[] {
  return [...output.matchAll(/<<(.*?)>>/g)].map(([, text = '']) => text);
}

const show = (expression: string): string => `putStrLn ("<" ++ "<" ++ ${expression} ++ ">" ++ ">")`;

/** A pragma, CPP with a header beside the source, a literate file, a preprocessor of its own, and a boot file. */
function assorted(): Tree {
  const tree = new Tree();
  tree.root = tree.path('a tree');
  tree.program('app', '', 'other-modules: C O Sub.Cpp Lit Own Loop', 'hs-source-dirs: src');
  tree.put('app/src/C.hs', ...CLASS);
  tree.put('app/src/O.hs', 'module O where', 'import C', 'instance C Bool where name _ = "special"');
  const body = (name: string): string[] => ['import C', 'import O hiding (instance C Bool)', `${name} = name True`];
  tree.put('app/src/Sub/word.h', '#define WORD cpp');
  const conditional = ['{-# LANGUAGE CPP #-}', '#if 1', IMPORTS, '#endif'];
  tree.put('app/src/Sub/Cpp.hs', ...conditional, 'module Sub.Cpp where', '#include "word.h"', ...body('WORD'));
  tree.put('app/src/Lit.lhs', 'Text.', '', ...[IMPORTS, 'module Lit where', ...body('lit')].map((line) => `> ${line}`));
  tree.put('app/pp', '#!/bin/sh', 'sed "s/WORD/$4/" "$2" > "$3"');
  chmodSync(tree.path('app/pp'), 0o755);
  const options = '{-# OPTIONS_GHC -F -pgmF ./pp -optF own #-}';
  tree.put('app/src/Own.hs', IMPORTS, options, 'module Own where', 'import {-# SOURCE #-} Loop ()', ...body('WORD'));
  tree.put('app/src/Loop.hs-boot', IMPORTS, 'module Loop where', 'import O hiding (instance C Bool)');
  tree.put('app/src/Loop.hs', 'module Loop where', 'import Own ()');
  const imports = ['import Sub.Cpp', 'import Lit', 'import Own', 'import O (instance C Bool)'];
  return tree.put('app/src/Main.hs', IMPORTS, ...imports, `main = ${show('unwords [cpp, lit, own]')}`);
}

describe.skipIf(!hasGhc)('instance scopes in GHCi and tools', { timeout: 280_000 }, () => {
  it('hides instances from modules, splices and the prompt, and follows edits', async () => {
    const tree = new Tree().program('app', 'template-haskell', 'other-modules: C O Between');
    tree.put('app/C.hs', ...CLASS);
    tree.put(
      'app/O.hs',
      'module O where',
      'import C',
      'instance C Bool where name _ = "special"',
      'class D a where d :: a -> String',
      'instance D () where d _ = "d"',
    );
    const between = 'import O hiding (instance C Bool, instance D ())';
    tree.put('app/Between.hs', IMPORTS, 'module Between (d) where', between);
    tree.put(
      'app/Main.hs',
      '{-# LANGUAGE TemplateHaskell #-}',
      'import Language.Haskell.TH',
      'import Between',
      'import C',
      `main = ${show('name True ++ " " ++ $(stringE (name True))')}`,
    );
    const output = await repl(tree, [
      ':main',
      show('name True'),
      'd ()',
      ...editing(tree, 'app/Between.hs', 'instance C Bool, ', ''),
      'main',
      show('name True'),
      ...editing(tree, 'app/Between.hs', between, 'import O (d, instance C Char)'),
      ...editing(tree, 'app/Between.hs', between, 'import O (instance D (), missing)'),
      ...editing(tree, 'app/Between.hs', '(d)', '(d, instance D Char)'),
      ...editing(tree, 'app/Between.hs', between, `${between}\n`),
      'main',
      ':module Main',
      '()',
    ]);
    expect(results(output), output).toEqual([
      'general general',
      'general',
      'special special',
      'special',
      'general general',
    ]);
    expect(output).toMatch(/The instance for .D \(\). is hidden from Main/);
    expect(output).toMatch(/Between\.hs:3:14: error:\s+module .O. does not export .instance C Char/);
    expect(output).toMatch(/Between\.hs:3:26: error:[^]*missing/);
    expect(output).toMatch(/Between\.hs:2:20: error:\s+this module neither declares nor imports/);
    expect(output.match(/exactly one module has a star/g)).toHaveLength(1);
    expect(output).not.toContain('may differ');
  });

  it('hides instances of base and of libraries', async () => {
    const explicit = 'default-extensions: ExplicitInstances';
    const tree = new Tree().library('lib', 'C O', '', explicit).program('app', 'lib', explicit);
    tree.put('lib/C.hs', ...CLASS);
    tree.put('lib/O.hs', 'module O where', 'import C', 'instance C Bool where name _ = "special"', 'x = ()');
    tree.put(
      'app/Main.hs',
      'import Prelude hiding (instance Show Bool)',
      'import C',
      'import O (x)',
      'instance Show Bool where show _ = "mine"',
      `main = ${show('name True ++ show [True]')}`,
    );
    const output = await repl(tree, [
      'main',
      show('name True ++ show False'),
      ...editing(tree, 'app/Main.hs', ' (x)', ''),
      'main',
      ...editing(tree, 'lib/O.hs', 'x = ', 'y = ()\nx = '),
      ...editing(tree, 'app/Main.hs', 'mine', 'yours'),
    ]);
    expect(results(output), output).toEqual(['general[mine]', 'generalmine', 'special[mine]']);
    expect(output).toContain('lib has changed since GHCi loaded it');
  });

  it('says where the build cannot tell it what to hide', async () => {
    const tree = new Tree().program('app', '', 'other-modules: A', 'default-extensions: InstanceImports CPP');
    tree.put('app/A.hs', 'module A where', '#ifndef GHCI', 'a = () + True', '#endif');
    tree.put('app/Main.hs', 'import A', `main = ${show('"ran"')}`);
    const edit = editing(tree, 'app/A.hs', 'ifndef GHCI\na = () + True', 'ifdef GHCI\nimport Data.List');
    const output = await repl(tree, ['main', ...edit], '--', '-DGHCI');
    expect(results(output), output).toEqual(['ran']);
    expect(output).toMatch(/Main\.hs:1:1: warning:\s+hbuild cannot build what this module imports/);
    expect(output).toMatch(/other imports or exports in \S*A\.hs/);
  });

  it('reads CPP, literate files and a preprocessor of their own, and says where nothing is hidden', async () => {
    const tree = assorted();
    const hiding = await repl(tree, ['main']);
    expect(results(hiding), hiding).toEqual(['general general general']);
    expect(hiding).not.toContain('may differ');
    const open = await repl(tree, ['main'], '--driver=plain');
    expect(results(open), open).toEqual(['special special special']);
    expect(open.match(/may differ/g)).toHaveLength(1);

    const { stdout, output } = await tree.build('tool:app/src/Main.hs');
    expect(stdout).not.toContain('may differ');
    expect(output.match(/may differ/g)).toHaveLength(1);
    const check = (): ReturnType<Tree['exec']> => tree.exec('ghc', ['-fno-code', ...stdout.split('\n')], 'app/src');
    const loaded = await check();
    expect(loaded.status, loaded.output).toBe(0);
    tree.edit('app/src/Lit.lhs', 'C Bool)', 'C Bool, %%)');
    expect((await check()).output).toMatch(/a tree\/app\/src\/Lit\.lhs:6:37: error/);
  });
});
