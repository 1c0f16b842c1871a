import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { expandFileGlob, findRoot, projectCompiler } from '../../src/cabal/index.js';
import { Inputs } from '../../src/system/inputs.js';
import { runCommand } from '../../src/system/process.js';
import { cabalFile, componentIn, hasPrograms, Rig, targetsOf } from './rig.js';

vi.mock('../../src/system/process.js', { spy: true });

describe('findRoot', () => {
  it('prefers a project file to a nearer package', () => {
    const rig = new Rig({ 'a/a.cabal': '', 'a/src/A.hs': '' });
    const find = (): string => findRoot(join(rig.root, 'a/src'), new Inputs());
    expect(find()).toBe(join(rig.root, 'a'));
    rig.write({ 'cabal.project': '', 'a/stack.yaml': '' });
    expect(find()).toBe(rig.root);
  });
});

describe('cabal.project', () => {
  it('finds packages by glob, through imports and conditionals', async () => {
    const rig = new Rig({
      'cabal.project': 'packages: {a,b}/\noptional-packages: vendor/*/\nimport: more/x.project\nwith-compiler: ghc-9',
      'more/x.project': 'if impl(ghc >= 9)\n  packages: c*/*.cabal\nelse\n  packages: missing',
    });
    for (const name of ['a', 'b', 'c', 'd']) rig.library(name);
    expect((await rig.resolve()).packages.map((pkg) => pkg.name)).toEqual(['a', 'b', 'c']);
    expect(projectCompiler(join(rig.root, 'cabal.project'), rig.inputs)?.name).toBe('ghc-9');
    expect(rig.inputs.observations()).toContainEqual(['list', join(rig.root, 'vendor'), null]);
    expect(rig.inputs.observations()).toContainEqual(['stamp', join(rig.root, 'cabal.project.local'), null]);
  });

  it('finds packages at any depth with **, but not in what build tools write', async () => {
    const rig = new Rig({ 'cabal.project': 'packages: **/*.cabal' });
    for (const path of ['a', 'deep/er/b', 'dist-newstyle/c'])
      rig.write({ [`${path}/x.cabal`]: cabalFile(path.slice(-1), 'library') });
    expect((await rig.resolve()).packages.map((pkg) => pkg.name)).toEqual(['a', 'b']);
  });

  it('applies options, the most specific last', async () => {
    const rig = new Rig({
      'cabal.project': [
        ...['packages: a', 'package a', '  ghc-options: -A', '  flags: +one -two', '  extra-include-dirs: inc'],
        ...[
          'program-options',
          '  ghc-options: -L',
          'package *',
          '  ghc-options: -S',
          'optimization: 2',
          'constraints: a +three',
        ],
      ].join('\n'),
      'cabal.project.local': 'package a\n  flags: -one',
      'a/a.cabal': cabalFile(
        'a',
        'flag one',
        'flag two',
        'flag three',
        '  default: False',
        'library',
        '  ghc-options: -O',
      ),
    });
    const tree = await rig.resolve({ flags: () => ({ Two: true, other: true }) });
    expect(tree.packages[0]?.flags).toEqual({ one: false, two: true, three: true });
    expect(componentIn(tree, 'a').info).toMatchObject({
      ghcOptions: ['-O', '-S', '-L', '-A'],
      includeDirs: [join(rig.root, 'inc')],
    });
  });

  it.each([
    ['packages: a\n  missing/', /^cabal.project:2: .*missing\/ does not exist/],
    ['packages: a\nimport: cabal.project', /^cabal.project:2: .*cycle/],
    ['packages: a\nimport: https://example.com/x', /^cabal.project:2: importing a URL/],
    ['packages: a\nprogram-prefix: x', /^cabal.project:2: .*program-prefix is not supported/],
    ['packages: a\noptimization: 3', /^cabal.project:2: optimization takes one of/],
    [`packages: ${'{a,b}'.repeat(40)}`, /^cabal.project:1: .*alternatives/],
    ['tests: True', /lists no packages/],
  ])('is refused with its line (%#)', async (text, message) => {
    const rig = new Rig({ 'cabal.project': text });
    rig.library('a');
    expect(await rig.failure()).toMatch(message);
  });
});

describe('stack.yaml', () => {
  it('gives packages, flags and options', async () => {
    const rig = new Rig({
      'stack.yaml':
        'resolver: lts-19\npackages: [a]\nextra-deps: [far-1.0, ./b]\n' +
        'flags: {a: {big: false}}\nghc-options: {$locals: -W -O}',
      'a/a.cabal': cabalFile('a', 'flag big', 'library'),
    });
    rig.library('b');
    const tree = await rig.resolve();
    expect(tree.packages.map((pkg) => [pkg.name, pkg.flags])).toEqual([
      ['a', { big: false }],
      ['b', {}],
    ]);
    expect(componentIn(tree, 'a').info.ghcOptions).toEqual(['-W', '-O']);
  });

  it('keeps to the versions of extra-deps and local snapshots, and says if it cannot read a snapshot', async () => {
    const rig = new Rig({
      'stack.yaml': 'snapshot: own.yaml\npackages: [a]\nextra-deps: [near-2.0]',
      'own.yaml': 'resolver: lts-19.33\npackages: [far-1.0, near-1.0]',
    });
    rig.library('a', 'build-depends: far, near');
    for (const name of ['far', 'near']) for (const version of ['1.0', '2.0', '3.0']) rig.install(name, version);
    expect(targetsOf(componentIn(await rig.resolve(), 'a'))).toEqual(['far-1.0', 'near-2.0']);
    expect(rig.notes).toEqual([expect.stringMatching(/own.yaml:1: .*lts-19.33 are not used/)]);
  });

  it('drops the bounds of the packages in allow-newer-deps alone', async () => {
    const rig = new Rig({ 'stack.yaml': 'packages: [a, b]\nallow-newer: true\nallow-newer-deps: [a]' });
    for (const name of ['a', 'b']) rig.library(name, 'build-depends: base < 2');
    expect(componentIn(await rig.resolve(), 'a').problem).toBeUndefined();
    expect(await rig.problem('b')).toContain('base < 2');
  });

  const bomb = [
    'a0: &a0 [x]',
    ...Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}, *a${n}]`),
  ].join('\n');
  it.each([
    ['stack.yaml', 'resolver: x\npackages: 3', /^stack.yaml:2: packages must be a list/],
    ['stack.yaml', bomb, /^stack.yaml:\d+: aliases expand/],
    ['package.yaml', bomb, /^package.yaml:\d+: aliases expand/],
    ['stack.yaml', '['.repeat(20_000), /^stack.yaml:1: .*limit/],
  ])('refuses a bad %s (%#)', async (name, text, message) => {
    expect(await new Rig({ [name]: text }).failure()).toMatch(message);
  });
});

describe.skipIf(!hasPrograms('hpack'))('package.yaml', () => {
  it('goes through hpack again only when its inputs change', async () => {
    const rig = new Rig({
      'package.yaml':
        'name: p\nghc-options: !include options.yaml\nlibrary:\n  source-dirs: src\ndependencies:\n- nowhere\n',
      'options.yaml': '[-Wall]',
      'src/Deep/A.hs': '',
      '_build/.keep': '',
    });
    expect(await rig.problem('p')).toMatch(/^package.yaml:6: p depends on nowhere/);
    await rig.resolve();
    vi.mocked(runCommand).mockClear();
    rig.write({ 'src/Deep/A.hs': 'module Deep.A where' });
    await rig.resolve();
    expect(runCommand).not.toHaveBeenCalled();
    rig.write({ 'src/Deep/B.hs': '' });
    expect(componentIn(await rig.resolve(), 'p').exposedModules).toEqual(['Deep.A', 'Deep.B']);
    rig.write({ 'options.yaml': '[-Werror]' });
    expect(componentIn(await rig.resolve(), 'p').info.ghcOptions).toEqual(['-Werror']);
    expect(readdirSync(rig.root).sort()).toEqual(['_build', 'options.yaml', 'package.yaml', 'src']);
  });

  it('gives way to a .cabal file that a newer hpack generated', async () => {
    const rig = new Rig({
      'package.yaml': 'name: p\nlibrary: {}',
      'p.cabal': cabalFile(
        'p',
        ...[
          '-- This file has been generated from package.yaml by hpack version 9.99.0.',
          'library',
          '  ghc-options: -W',
        ],
      ),
    });
    expect(componentIn(await rig.resolve(), 'p').info.ghcOptions).toEqual(['-W']);
    expect(rig.notes).toEqual([expect.stringContaining('a newer hpack (9.99.0)')]);
  });
});

describe('file globs', () => {
  it('follow the version of the format', () => {
    const { root } = new Rig({ 'd/a.gz': '', 'd/b.tar.gz': '', 'd/e/c.gz': '', 'd/e/x.txt': '' });
    const expand = (glob: string, version: string): string[] => expandFileGlob(new Inputs(), root, glob, version);
    expect(expand('d/*.gz', '2.2')).toEqual(['d/a.gz']);
    expect(expand('d/**/*.gz', '2.4')).toEqual(['d/a.gz', 'd/b.tar.gz', 'd/e/c.gz']);
    expect(expand('**/x.txt', '3.8')).toEqual(['d/e/x.txt']);
    expect(expand('d/none', '3.0')).toEqual([]);
    expect(() => expand('*/a.gz', '3.0')).toThrow('not a Cabal file glob');
  });
});
