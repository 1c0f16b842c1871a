import { mkdirSync, readdirSync, readFileSync, readlinkSync, renameSync, symlinkSync, utimesSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { has, hasGhc, Tree } from '../tree.js';

function listing(tree: Tree, directory: string): string[] {
  return readdirSync(tree.path(directory), { recursive: true, encoding: 'utf8' }).sort();
}

function shippedTree(): Tree {
  return new Tree()
    .library(
      'core',
      'Core',
      '',
      'other-modules: Paths_core',
      'autogen-modules: Paths_core',
      'include-dirs: include',
      'install-includes: core.h',
    )
    .edit('core/core.cabal', 'version: 1.0', 'version: 1.0\ndata-files: data/*.txt\nlicense-file: LICENSE')
    .append('core/core.cabal', '  if os(windows)', '    other-modules: Windows')
    .put(
      'core/Core.hs',
      'module Core where',
      'import Paths_core',
      'greeting = getDataFileName "data/a.txt" >>= readFile',
    )
    .put('core/Windows.hs', 'module Windows where')
    .put('core/include/core.h', '#define ANSWER 42')
    .put('core/data/a.txt', 'hello')
    .put('core/data/b.txt', 'unused')
    .put('core/LICENSE', 'free')
    .put('core/stray.txt', 'not listed')
    .program('app', 'core')
    .put('app/Main.hs', 'import Core', 'main = greeting >>= putStr');
}

describe.skipIf(!hasGhc)('shipping', () => {
  it('installs relocatably, and uninstalls exactly that', async () => {
    const tree = shippedTree()
      .append('app/app.cabal', 'foreign-library plug', '  type: native-shared', '  lib-version-linux: 1.2.3')
      .append(
        'app/app.cabal',
        '  other-modules: Plug',
        '  build-depends: base, core',
        '  default-language: Haskell2010',
      )
      .put('app/Plug.hs', 'module Plug where')
      .put('../prefix/bin/other', 'mine');
    await tree.fails(/needs --prefix/, 'install');
    await tree.build('install', '--prefix=../prefix');
    expect(listing(tree, '../prefix')).toEqual(
      expect.arrayContaining(['share/doc/core/LICENSE', 'share/core/data/b.txt']),
    );
    expect(readlinkSync(tree.path('../prefix/lib/libplug.so.1'))).toBe('libplug.so.1.2.3');
    expect((await tree.build('install', '--prefix=../prefix')).actions).toEqual([]);
    tree.remove('core/data/b.txt');
    await tree.build('install', '--prefix=../prefix');
    expect(tree.exists('../prefix/share/core/data/b.txt')).toBe(false);

    renameSync(tree.path('../prefix'), tree.path('../moved'));
    await tree.build('clean');
    const database = tree.path('../moved/lib/package.conf.d');
    expect((await tree.exec(tree.path('../moved/bin/app'), [])).output).toBe('hello');
    const check = await tree.exec('ghc-pkg', ['check', '--package-db', database]);
    expect(check.status).toBe(0);
    expect(check.output).not.toMatch(/moved|core-/);
    tree.put(
      '../use/Use.hs',
      '{-# LANGUAGE CPP #-}',
      '#include "core.h"',
      'import Core',
      'main = const (print ANSWER) greeting',
    );
    const ghc = await tree.exec('ghc', ['-package-db', database, '-package', 'core', 'Use.hs'], '../use');
    expect(ghc.status, ghc.output).toBe(0);

    tree.put('../moved/share/core/data/a.txt', 'edited');
    await tree.build('uninstall', '--prefix=../moved', '--dry-run');
    expect(tree.exists('../moved/bin/app')).toBe(true);
    await tree.build('uninstall', '--prefix=../moved');
    expect(listing(tree, '../moved')).toEqual([
      'bin',
      'bin/other',
      'share',
      'share/core',
      'share/core/data',
      'share/core/data/a.txt',
    ]);
  });

  it('makes the same archives again after a clean, which spares the files of others', async () => {
    const tree = shippedTree();
    await tree.build('source-dist', 'binary-dist');
    const [source, binary] = ['source-dist/core-1.0.tar.gz', `bindist/${listing(tree, '_build/bindist')[0]}`];
    const bytes = (): string[] => [source, binary].map((path) => readFileSync(tree.path('_build', path), 'base64'));
    const first = bytes();
    const names = (await tree.exec('tar', ['tzf', `_build/${source}`])).stdout.split('\n');
    expect(names.filter((name) => !name.endsWith('/'))).toEqual(
      ['Core.hs', 'LICENSE', 'Windows.hs', 'core.cabal', 'data/a.txt', 'data/b.txt', 'include/core.h'].map(
        (name) => `core-1.0/${name}`,
      ),
    );
    mkdirSync(tree.path('../unpacked'));
    await tree.exec('tar', ['xzf', tree.path('_build', binary), '--strip-components=1'], '../unpacked');
    expect((await tree.exec(tree.path('../unpacked/bin/app'), [])).output).toBe('hello');
    expect(
      (await tree.exec('ghc-pkg', ['list', '--package-db=../unpacked/lib/package.conf.d', 'core'])).output,
    ).toMatch(/^(?![^]*WARNING)[^]*core-1.0/);

    const own = ['hadrian.settings', 'notes.o', 'stage1/bin/script', 'stage1/build/core/lib/notes.txt'];
    for (const path of own) tree.put(`_build/${path}`, '# mine');
    tree.put('../elsewhere/A.o', 'mine');
    symlinkSync(tree.path('../elsewhere'), tree.path('_build/stage1/build/core/lib/link'));
    await tree.build('clean', '--dry-run');
    expect(tree.exists('_build/stage1/bin/app')).toBe(true);
    await tree.build('distclean');
    const left = await tree.exec('find', ['.', '-type', 'f'], '_build');
    expect(left.stdout.split('\n').sort()).toEqual(own.map((path) => `./${path}`));
    expect(tree.exists('../elsewhere/A.o')).toBe(true);

    tree.put('../other/stage1/build/core/lib/A.o', 'mine');
    await tree.build('distclean', '-o', '../other');
    expect(listing(tree, '../other')).toHaveLength(5);
    await tree.fails(/contains sources/, 'clean', '-o', 'core');

    utimesSync(tree.path('core/Core.hs'), 1, 1);
    await tree.build('source-dist', 'binary-dist');
    expect(bytes()).toEqual(first);
    tree.remove('core/Windows.hs');
    await tree.fails(/cannot find module Windows/, 'source-dist');
  });
});

describe.skipIf(!hasGhc || !has('haddock'))('docs', () => {
  it('links Haddock pages across packages, and follows edits and settings', async () => {
    const tree = new Tree()
      .library(
        'core',
        'Core Shown One Two',
        '',
        'other-modules: Paths_core',
        'autogen-modules: Paths_core',
        'cpp-options: -DWANTED',
      )
      .put(
        'core/Core.hs',
        '{-# LANGUAGE CPP #-}',
        'module Core where',
        '#ifdef WANTED',
        '-- | A first remark.',
        'data Thing = Thing',
        '#endif',
      )
      .put(
        'core/Shown.hs',
        '{-# LANGUAGE InstanceImports #-}',
        'module Shown where',
        'import Core',
        'import One (instance Show Thing)',
        'import Two hiding (instance Show Thing)',
        'text :: Thing -> String',
        'text = show',
        'same :: Thing -> Thing',
        'same = id',
      )
      .library('user', 'User', 'core, template-haskell')
      .put(
        'user/User.hs',
        '{-# LANGUAGE TemplateHaskell #-}',
        'module User where',
        'import Core',
        'thing :: Thing',
        'thing = $([| Thing |])',
      );
    for (const name of ['One', 'Two'])
      tree.put(`core/${name}.hs`, `module ${name} where`, 'import Core', 'instance Show Thing where show _ = []');
    const sources = [...listing(tree, 'core'), ...listing(tree, 'user')];
    const page = (path: string): string => tree.read(`_build/doc/html/${path}`);
    await tree.build('docs');
    expect(page('libraries/user/User.html')).toContain('href="../core/Core.html#t:Thing"');
    expect(page('libraries/core/Shown.html')).toContain('same');
    expect(page('libraries/index.html')).toContain('user/User.html');
    expect(page('index.html')).toContain('libraries/core/index.html');
    expect(tree.exists('_build/doc/html/libraries/core/Paths_core.html')).toBe(false);
    expect((await tree.build('docs')).actions).toEqual([]);

    tree.edit('core/Core.hs', 'first', 'second');
    await tree.build('docs', 'stage1.user.haddock.build-package.opts += --title=Renamed');
    expect(page('libraries/core/Core.html')).toContain('A second remark');
    expect(page('libraries/user/index.html')).toContain('Renamed');
    expect([...listing(tree, 'core'), ...listing(tree, 'user')]).toEqual(sources);

    await tree.build('distclean');
    expect(tree.exists('_build')).toBe(false);
    const again = await tree.build('docs', 'stage1.user.haddock.build-package.opts += --title=Renamed');
    expect(again.actions.filter(({ kind }) => kind === 'haddock').map(({ outcome }) => outcome)).toEqual(
      Array(3).fill('restored'),
    );
  });

  it.skipIf(!has('sphinx-build'))('builds a manual with Sphinx', async () => {
    const tree = new Tree()
      .program('app')
      .put('hbuild.yaml', 'manual: guide')
      .put('guide/conf.py', 'project = "app"', 'man_pages = [("index", "app", "an app", [], 1)]')
      .put('guide/index.rst', 'App', '===', '', '.. include:: ../NEWS')
      .put('NEWS', 'Old news.');
    await tree.build('docs', '--docs=none');
    expect(tree.exists('_build/doc')).toBe(false);
    await tree.build('docs', '--docs=no-sphinx-pdfs');
    expect(tree.read('_build/doc/html/manual/index.html')).toContain('Old news.');
    tree.put('NEWS', 'Fresh news.');
    await tree.build('docs', '--docs=no-sphinx-pdfs', '--docs=no-sphinx-html');
    expect(tree.read('_build/doc/man/app.1')).toContain('Fresh news.');
    expect(listing(tree, 'guide')).toEqual(['conf.py', 'index.rst']);
  });
});
