import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectApp, expectSettled, stepsOf, succeeds } from '../expectations.js';
import { DRIVERS, has, hasGhc, HBUILD, Tree } from '../tree.js';

describe.skipIf(!hasGhc).each(DRIVERS)('packages, with the %s driver', (driver) => {
  it('have sublibraries, re-exports, mixins, package imports, data files and a Prelude of their own', async () => {
    const tree = new Tree(driver).put(
      'shop.cabal',
      ...['cabal-version: 3.0', 'name: shop', 'version: 2.5', 'data-dir: data', 'data-files: **/*.txt'],
      ...['common all', '  default-language: Haskell2010', '  build-depends: base'],
      ...[
        'library stock',
        '  import: all',
        '  hs-source-dirs: stock',
        '  exposed-modules: Stock Small',
        '  other-modules: Cost',
      ],
      ...['library', '  import: all', '  build-depends: stock', '  reexported-modules: Stock as Data.Set, Small'],
      ...['executable app', '  import: all', '  main-is: Main.hs', '  other-modules: Paths_shop'],
      '  build-depends: shop, containers',
      '  mixins: base hiding (Prelude), shop, shop (Small as Prelude), containers (Data.Set, Data.Map as Dictionary)',
    );
    tree.put('stock/Cost.hs', 'module Cost where', 'cost = 4 :: Int').put('data/en/sign.txt', 'open');
    tree.put('stock/Stock.hs', 'module Stock (cost) where', 'import Cost');
    tree.put('stock/Small.hs', 'module Small (print, readFile, (>>=)) where');
    tree.put(
      'Main.hs',
      ...[
        '{-# LANGUAGE PackageImports #-}',
        'import "shop" Data.Set',
        'import qualified Dictionary',
        'import Data.Version',
      ],
      'import Paths_shop',
      'main = getDataFileName "en/sign.txt" >>= readFile >>= \\sign ->',
      '  print (cost, showVersion version, Dictionary.size Dictionary.empty, sign)',
    );
    await expectApp(tree, '(4,"2.5",0,"open\\n")');
    expect(stepsOf(await expectApp(tree.put('data/en/sign.txt', 'shut'), '(4,"2.5",0,"shut\\n")'))).toEqual([]);
    await tree.edit('Main.hs', 'import Paths_shop', 'import Paths_shop\nimport Cost').fails(/Cost/);
  });

  it('build from a subdirectory, with odd names in paths and a linked build root outside the tree', async () => {
    const tree = new Tree(driver);
    tree.root = join(tree.scratch, 'mon été $1');
    tree.library(
      'lib',
      'Größe',
      'template-haskell',
      'hs-source-dirs: "the sources"',
      'include-dirs: "en-têtes ici"',
      'c-sources: "c ç.c"',
    );
    tree.put('lib/en-têtes ici/n.h', '#define N 1').put('lib/c ç.c', '#include "n.h"', 'long c(void) { return N; }');
    tree.put(
      'lib/the sources/Größe.hsc',
      'module Größe where',
      '#include "n.h"',
      'foreign import ccall c :: Int',
      'h = #const N',
    );
    tree
      .program('app', 'lib, template-haskell')
      .put(
        'app/Main.hs',
        ...[
          '{-# LANGUAGE CPP, TemplateHaskell #-}',
          '#include "n.h"',
          'import Größe',
          'import Language.Haskell.TH.Syntax',
        ],
        'main = print ($(lift c), h, N)',
      );
    mkdirSync(join(tree.scratch, 'ailleurs/très loin'), { recursive: true });
    symlinkSync(join(tree.scratch, 'ailleurs/très loin'), tree.path('_build'));
    await expectApp(tree, '(1,1,1)');
    await expectSettled(tree);
    tree.edit('lib/en-têtes ici/n.h', '1', '2');
    await succeeds(tree, HBUILD, ['--flavour=quickest', `--driver=${driver}`], 'lib/the sources');
    expect(await tree.prints('app')).toBe('(2,2,2)');
    expect(readdirSync(tree.path('lib'))).toHaveLength(4);
  });
});

describe.skipIf(!hasGhc)('packages', () => {
  it('run their configure script, and again when its inputs change', async () => {
    const tree = new Tree().program('app', '', 'include-dirs: include', 'other-modules: Made');
    tree.edit('app/app.cabal', 'version: 1.0', 'version: 1.0\nbuild-type: Configure');
    await tree.put('app/Main.hs', 'main = return ()').fails(/no configure script[^]*autoreconf/);
    tree.put(
      'app/configure',
      ...[
        'n=0',
        'for a; do case $a in --with-n=*) n=${a#*=};; --fail) echo no luck; exit 1;; esac; done',
        'mkdir include',
      ],
      ...[
        'sed s/@N@/$n/ "${0%/*}/include/conf.h.in" > include/conf.h',
        'printf "executable: app\\ncpp-options: -DM=$n" > app.buildinfo',
      ],
      'echo "module Made where" > Made.hs',
    );
    tree.put('app/include/conf.h.in', '#define N @N@');
    tree.put('app/Main.hs', '{-# LANGUAGE CPP #-}', '#include "conf.h"', 'import Made', 'main = print (N, M)');
    await expectApp(tree, '(0,0)');
    await expectSettled(tree);
    await expectApp(
      tree.put('hadrian.settings', '*.app.cabal.configure.opts += --configure-option=--with-n=4'),
      '(4,4)',
    );
    await expectApp(tree.edit('app/include/conf.h.in', '@N@', '1@N@'), '(14,4)');
    await tree.fails(/no luck/, '*.app.cabal.configure.opts += --configure-option=--fail');
  });

  it.skipIf(!has('hpack'))('come from package.yaml in a stack project, and gain a new module', async () => {
    const tree = new Tree().put('stack.yaml', 'resolver: lts-19.33', 'packages: [app]');
    tree.put(
      'app/package.yaml',
      'name: app',
      'dependencies: base',
      'library: { source-dirs: src }',
      'executable:',
      '  main: Main.hs',
      '  source-dirs: exe',
      '  dependencies: app',
    );
    await expectApp(tree.put('app/src/A.hs', 'module A where').put('app/exe/Main.hs', 'main = print 1'), '1');
    tree.put('app/src/B.hs', 'module B where', 'b = 2').put('app/exe/Main.hs', 'import B', 'main = print b');
    expect((await expectApp(tree, '2')).compiled).toEqual(['B', 'Main']);
    expect(tree.exists('app/app.cabal')).toBe(false);
  });

  it('are found by glob and read in any form, and may name their programs alike', async () => {
    const tree = new Tree().put('cabal.project', 'packages: apps/*/', 'optional-packages: vendor/*/*.cabal');
    for (const name of ['app', 'another']) {
      tree.put(
        `apps/${name}/${name}.cabal`,
        ...[
          `\uFEFFName: ${name}`,
          'Version: 1',
          'Build-Type: Simple',
          'Cabal-Version: >= 1.8',
          'Flag Loud',
          '\tDefault: False',
          'Executable app {',
          '\tMain-Is: Main.hs',
          '\tExtensions: CPP',
          '\tBuild-Depends: base',
          '\tif flag(loud) { cpp-options: -DN=1 } else { cpp-options: -DN=0 }',
          '}',
        ].map((line) => `${line}\r`),
      );
      tree.put(`apps/${name}/Main.hs`, `main = print ("${name}", N)`);
    }
    const run = await expectApp(tree, '("app",1)', '*.app.cabal.configure.opts += --flags=loud');
    expect(run.output).toContain('_build/stage1/exe/another/app');
    expect(await succeeds(tree, '_build/stage1/exe/another/app', [])).toBe('("another",0)');
    await tree.append('cabal.project', 'packages: gone/').fails(/cabal\.project:3.*gone/);
  });

  it('have detailed-0.9 test suites', async () => {
    const tree = new Tree().put(
      'p.cabal',
      ...[
        'cabal-version: 2.0',
        'name: p',
        'version: 1',
        'build-type: Simple',
        'test-suite old',
        '  type: detailed-0.9',
      ],
      ...['  test-module: Old', '  build-depends: base, Cabal', '  ghc-options: -dynamic'],
    );
    tree.put(
      'Old.hs',
      ...['module Old where', 'import Distribution.TestSuite', 'tests :: IO [Test]'],
      'tests = return [Test (TestInstance (return (Finished (Fail "off by one"))) "sums" [] [] undefined)]',
    );
    await tree.build('p:test:old');
    const { status, output } = await tree.exec('_build/stage1/test/p/old', []);
    expect([status, output]).toEqual([1, 'sums: Fail "off by one"']);
  });

  it('are refused with the cause when they cannot be built', async () => {
    const tree = new Tree().library('p', 'Absent');
    const text = tree.read('p/p.cabal');
    for (const [old, replacement, message] of [
      ['base', 'base', /p\/p\.cabal:4.*Absent/],
      ['base', 'base, nowhere', /p\/p\.cabal:6.*nowhere/],
      ['base', 'base < 1', /base ?< ?1/],
      ['base', 'base >> 1', /p\/p\.cabal:6/],
      ['library', 'build-type: Custom\nlibrary', /p has build-type: Custom, but no Setup.hs/],
      ['library', 'build-type: Make\nlibrary', /p uses build-type: Make[^]*have cabal provide it/],
      ['exposed-modules', 'signatures', /p uses Backpack[^]*have cabal provide it/],
      ['exposed-modules: Absent', 'c-sources: absent.c', /cannot find the source absent\.c/],
    ] as const) {
      await tree.put('p/p.cabal', text.replace(old, replacement)).fails(message);
    }
  });
});
