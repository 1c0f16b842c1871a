import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { runCommand } from '../../src/system/process.js';
import { cabalFile, componentIn, hasPrograms, Rig, targetsOf } from './rig.js';

vi.mock('../../src/system/process.js', { spy: true });

function tree(project = ''): Rig {
  return new Rig({ 'cabal.project': `packages: */*.cabal\n${project}` });
}

describe('dependencies on the tree', () => {
  it('come before installed ones, with sublibraries in either syntax', async () => {
    const rig = tree();
    rig.install('b', '9');
    rig.library('a', 'build-depends: base, b:{b, open}', 'mixins: b:open (X as Y), b:open hiding (Z)');
    rig.write({
      'b/b.cabal': cabalFile('b', 'library', '  build-depends: open', 'library open', '  visibility: public'),
    });
    const resolved = await rig.resolve();
    expect(targetsOf(componentIn(resolved, 'a'))).toEqual(['base-4.15.1.0', 'b:lib', 'b:lib:open']);
    expect(targetsOf(componentIn(resolved, 'b'))).toEqual(['b:lib:open']);
    expect(componentIn(resolved, 'a').dependencies[2]?.mixins).toEqual([
      { kind: 'only', modules: [['X', 'Y']] },
      { kind: 'hiding', modules: ['Z'] },
    ]);
  });

  it.each([
    ['b >= 2', [], /^a\/a.cabal:5: a depends on b >= 2, but the tree has b-1.0/],
    ['b:inner', ['library inner'], /private/],
    ['b', ['  buildable: False'], /buildable: False/],
    ['b', ['  build-depends: a'], /^a\/a.cabal:4: dependencies form a cycle: a -> b -> a/],
    ['b', ['  build-depends: nowhere'], /^b\/b.cabal:5: b depends on nowhere/],
  ])('explain why %s cannot be used (%#)', async (dependency, lines, message) => {
    const rig = tree();
    rig.library('a', `build-depends: ${dependency}`);
    rig.write({ 'b/b.cabal': cabalFile('b', 'library', ...lines) });
    expect(await rig.problem('a')).toMatch(message);
  });
});

describe('installed packages', () => {
  it('are chosen to agree with each other, without broken ones', async () => {
    const rig = tree();
    for (const version of ['1', '2']) rig.install('text', version);
    rig.install('json', '1', 'depends: text-1');
    rig.install('json', '2', 'depends: gone-1');
    rig.library('a', 'build-depends: text, json');
    expect(targetsOf(componentIn(await rig.resolve(), 'a'))).toEqual(['text-1', 'json-1']);
  });

  it('obey constraints and allow-newer', async () => {
    const rig = tree('constraints: any.text < 2\nallow-newer: a:base');
    for (const version of ['1', '2']) rig.install('text', version);
    rig.install('json', '1', 'depends: text-2');
    rig.library('a', 'build-depends: text, base < 4');
    rig.library('b', 'build-depends: json');
    expect(targetsOf(componentIn(await rig.resolve(), 'a'))).toEqual(['text-1', 'base-4.15.1.0']);
    expect(await rig.problem('b')).toContain('ruled out by the constraint text < 2 (cabal.project:2)');
  });

  it('come from the user database unless GHC_PACKAGE_PATH replaces it', async () => {
    const rig = tree();
    const user = 'home/.ghc/x86_64-linux-9.0.2/package.conf.d';
    rig.install('text', '1', '', user);
    rig.install('json', '1', 'import-dirs: "${pkgroot}/a b"\nexposed-modules:\n  A, B from text-1:T', 'nix/db');
    rig.library('a');
    const [userPath, nixPath] = [join(rig.scratch, user), join(rig.scratch, 'nix/db')];
    expect((await rig.resolve()).databases).toEqual([userPath]);
    vi.stubEnv('GHC_PACKAGE_PATH', `${nixPath}:`);
    expect((await rig.resolve()).databases).toEqual([userPath, nixPath]);
    vi.stubEnv('GHC_PACKAGE_PATH', `${nixPath}:${rig.scratch}/global`);
    const { databases, installed } = await rig.resolve();
    expect(databases).toEqual([nixPath]);
    expect(installed.get('json-1')?.importDirs).toEqual([join(rig.scratch, 'nix/a b')]);
    expect(installed.get('json-1')?.modules.get('B')).toEqual({ unit: 'text-1', module: 'T' });
  });
});

describe('automatic flags', () => {
  const flagsOf = async (...lines: string[]): Promise<unknown> =>
    (await new Rig({ 'a.cabal': cabalFile('a', ...lines) }).resolve()).packages[0]?.flags;
  const old = ['  if flag(old)', '    build-depends: base < 4'];

  it('flip to what is available, unless manual', async () => {
    expect(await flagsOf('flag old', 'flag other', 'library', ...old)).toEqual({ old: false, other: true });
    expect(await flagsOf('flag old', '  manual: True', 'library', ...old)).toEqual({ old: true });
  });

  it('flip for a test suite, but not to be rid of it', async () => {
    const suite = ['flag old', 'test-suite t', '  main-is: T.hs', ...old];
    expect(await flagsOf(...suite)).toEqual({ old: false });
    expect(await flagsOf(...suite, '  else', '    buildable: False')).toEqual({ old: true });
  });
});

describe.skipIf(!hasPrograms('pkg-config'))('pkgconfig-depends', () => {
  it('is asked again only when a .pc file changes', async () => {
    const pc = (name: string, rest: string): Record<string, string> => ({
      [`../pc/${name}.pc`]: `Name: ${name}\nDescription: x\nVersion: 1.2\n${rest}\n`,
    });
    const rig = tree();
    rig.write({ ...pc('top', 'Requires: low >= 1\nLibs: -L/opt/top -ltop'), ...pc('low', 'Cflags: -I/opt/low -DONE') });
    vi.stubEnv('PKG_CONFIG_PATH', join(rig.scratch, 'pc'));
    rig.library('a', 'pkgconfig-depends: top >= 1.1');
    rig.library('b', 'pkgconfig-depends: top >= 2');
    const expected = {
      includeDirs: ['/opt/low'],
      ccOptions: ['-DONE'],
      extraLibraries: ['top'],
      extraLibDirs: ['/opt/top'],
    };
    expect(componentIn(await rig.resolve(), 'a').info).toMatchObject(expected);
    expect(await rig.problem('b')).toMatch(/top >= 2[^]*installed: 1.2/);
    vi.mocked(runCommand).mockClear();
    await rig.resolve();
    expect(runCommand).not.toHaveBeenCalled();
    rig.write(pc('low', 'Cflags: -DTWO'));
    expect(componentIn(await rig.resolve(), 'a').info.ccOptions).toEqual(['-DTWO']);
  });
});
