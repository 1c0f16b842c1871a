import { describe, expect, it } from 'vitest';
import { expectApp, expectSettled, succeeds } from '../expectations.js';
import { has, hasGhc, Tree } from '../tree.js';

function user(): Tree {
  return new Tree().program('app', 'far').put('app/Main.hs', 'import Far', 'main = print far');
}

function provider(): Tree {
  return new Tree().library('far', 'Far').put('far/Far.hs', 'module Far where', 'far = 1 :: Int');
}

describe.skipIf(!hasGhc)('dependencies outside the tree', () => {
  it('come from --package-db or GHC_PACKAGE_PATH, and are followed when they are built again', async () => {
    const [tree, other] = [user(), provider()];
    await other.build();
    const database = other.path('_build/stage1/lib/package.conf.d');
    await expectApp(tree, '1', `--package-db=${database}`);
    await other.edit('far/Far.hs', '1', '2').build();
    // As `stack exec` sets it: every database, the global one last.
    tree.env.GHC_PACKAGE_PATH = `${database}:${await succeeds(tree, 'ghc', ['--print-global-package-db'])}`;
    await expectApp(tree, '2');
    await expectSettled(tree);
  });

  it('cost a flavour the ways that they lack, unless a program needs one', async () => {
    const other = provider();
    await other.build();
    const database = `--package-db=${other.path('_build/stage1/lib/package.conf.d')}`;
    const tree = user().library('near', 'Near', 'far').put('near/Near.hs', 'module Near where', 'import Far');
    tree.flavour = 'quick';
    expect((await expectApp(tree, '1', database)).output).toContain('far has no dynamic library');
    tree.flavour = 'prof';
    await tree.fails(/needed in the profiling way, in which far is not installed|no profiling libraries/, database);
  });

  it.skipIf(!has('cabal'))('come through cabal from a repository, within the constraints', async () => {
    const [tree, other] = [user(), provider()];
    tree
      .put('../repository/.keep')
      .put('../cabal/config', 'repository here', `  url: file+noindex://${tree.scratch}/repository`);
    for (const version of ['1', '2']) {
      const name = `far-${version}.0`;
      other.put(`${name}/far.cabal`, other.read('far/far.cabal').replace('1.0', `${version}.0`));
      other.put(`${name}/Far.hs`, other.read('far/Far.hs').replace('1', version));
      await succeeds(other, 'tar', ['czf', `${tree.scratch}/repository/${name}.tar.gz`, '--format=ustar', name]);
    }
    tree.put('cabal.project.freeze', 'constraints: any.far ==1.0');
    expect((await tree.build('--dry-run')).output).not.toContain('cabal is building');
    tree.library('odd', '').edit('odd/odd.cabal', 'library', 'build-type: Make\nlibrary');
    expect((await tree.fails(/build-type: Make/)).output).not.toContain('cabal is building');
    tree.edit('cabal.project', 'packages: odd', '');
    expect((await expectApp(tree, '1')).output).toContain('cabal is building');
    expect((await tree.build('--offline')).output).not.toContain('cabal');
    expect((await expectApp(tree.edit('app/Main.hs', 'far', '(far + 10)'), '11')).output).not.toContain('cabal is');
  });

  it.skipIf(!has('cabal'))('are built in place if they depend on the tree', async () => {
    const tree = user().library('core', 'Core').put('core/Core.hs', 'module Core where', 'core = 1 :: Int');
    const other = new Tree().library('far', 'Far', 'core');
    other.put('far-1.0/far.cabal', other.read('far/far.cabal'));
    other.put('far-1.0/Far.hs', 'module Far where', 'import Core', 'far = core + 1');
    tree
      .put('../repository/.keep')
      .put('../cabal/config', 'repository here', `  url: file+noindex://${tree.scratch}/repository`);
    await succeeds(other, 'tar', ['czf', `${tree.scratch}/repository/far-1.0.tar.gz`, '--format=ustar', 'far-1.0']);
    await expectApp(tree, '2');
    expect((await expectApp(tree.edit('core/Core.hs', '1', '5'), '6')).compiled).toEqual(['Core']);
  });
});
