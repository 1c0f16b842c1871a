import { describe, expect, it } from 'vitest';
import { expectApp, succeeds } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

describe.skipIf(!hasGhc)('as with cabal, a program', () => {
  it("has the headers of cabal's configuration, the objects of ghc-options, and Paths_ under mixins", async () => {
    const tree = new Tree().put('../far.c', 'int far(void) { return 1; }').put('../include/near.h', '#define NEAR 2');
    await succeeds(tree, 'cc', ['-c', 'far.c'], '..');
    tree.put('../cabal/config', `extra-include-dirs: ${tree.scratch}/include`);
    tree.program('app', '', `ghc-options: ${tree.scratch}/far.o`, 'other-modules: Paths_app');
    tree.append('app/app.cabal', '  mixins: base hiding (Data.String)');
    tree.put(
      'app/Main.hs',
      ...['{-# LANGUAGE CPP #-}', '#include <near.h>', 'import Paths_app ()', 'foreign import ccall far :: Int'],
      'main = print (far, NEAR)',
    );
    await expectApp(tree, '(1,2)');
  });

  it("finds a library's stub in its -stubdir", async () => {
    const tree = new Tree().library('p', 'A', '', 'ghc-options: -stubdir stubs');
    tree.put('p/A.hs', 'module A where', 'one = 1 :: Int', 'foreign export ccall one :: Int');
    tree.append(
      'p/p.cabal',
      'executable app',
      '  main-is: main.c',
      '  include-dirs: stubs',
      '  build-depends: base, p',
    );
    tree.put(
      'p/main.c',
      ...['#include <stdio.h>', '#include "A_stub.h"'],
      'int main(int n, char **words) { hs_init(&n, &words); printf("%d", (int) one()); return 0; }',
    );
    await expectApp(tree, '1');
  });

  it('links objects whose paths would fill a command line', async () => {
    const names = Array.from({ length: 36 }, (_, index) => `M${index}`);
    const tree = new Tree();
    tree.root = tree.path(...Array.from({ length: 8 }, () => 'd'.repeat(240)));
    tree.program('app', '', `other-modules: ${names.join(' ')}`).put('app/Main.hs', 'import M0', 'main = print x');
    for (const name of names) tree.put(`app/${name}.hs`, `module ${name} where x = 1`);
    await expectApp(tree, '1');
    const listed = await succeeds(tree, 'ls', ['_build/stage1/build/app/exe-app']);
    expect(listed).toContain('app.objects');
  });

  it('is refused by name if it has no Main module, or the project no compiler', async () => {
    const tree = new Tree().program('app').put('app/Main.hs', 'module Server where', 'main = print 1');
    await tree.fails(/app\/Main.hs:1.*holds the module Server/);
    await tree.append('cabal.project', 'with-compiler: ghc-0.1.2').fails(/cabal.project:2/);
  });
});
