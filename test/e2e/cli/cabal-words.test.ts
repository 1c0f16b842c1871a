import { describe, expect, it } from 'vitest';
import { ghcIsAtLeast } from '../abilities.js';
import { expectApp } from '../expectations.js';
import { hasGhc, HBUILD, Tree } from '../tree.js';

const SUITE = ['test-suite spec', '  type: exitcode-stdio-1.0', '  main-is: Spec.hs', '  build-depends: base'];

function sample(): Tree {
  const tree = new Tree().library('core', 'Core', '', 'if flag(fast)', '  cpp-options: -DFAST').program('app', 'core');
  tree.append('core/core.cabal', 'flag fast', '  default: False', '  manual: True').append('app/app.cabal', ...SUITE);
  tree.put(
    'core/Core.hs',
    '{-# LANGUAGE CPP #-}',
    'module Core where',
    '#ifdef FAST',
    'mode = 2',
    '#else',
    'mode = 1',
    '#endif',
  );
  return tree.put('app/Main.hs', 'import Core', 'main = print mode').put('app/Spec.hs', 'main = pure ()');
}

describe.skipIf(!hasGhc)("cabal's words", () => {
  it('build, find and run things', async () => {
    const tree = sample();
    expect((await tree.build('build', '--only-dependencies')).actions).toEqual([]);
    expect((await tree.build('v2-build', 'core/Core.hs')).compiled).toEqual(['Core']);
    await expectApp(tree, '2', 'build', 'app/', '-ffast');
    await expectApp(tree, '1', '-C', 'app', 'build', '-f', '-fast');
    await expectApp(tree, '2', '--ghc-options', '-DFAST');
    expect((await tree.build('list-bin', 'app')).stdout).toBe(tree.path('_build/stage1/bin/app'));
    expect((await tree.build('exec', '--', 'sh', '-c', 'app && ghc -e Core.mode')).stdout).toBe('1\n1');
    expect(tree.exists('_build/stage1/test/app/spec')).toBe(false);
    await tree.build('build', 'all', '--enable-tests');
    expect(tree.exists('_build/stage1/test/app/spec')).toBe(true);
    await expectApp(tree.put('ci.project', 'packages: core app', 'flags: fast'), '2', '--project-file=ci.project');
    await tree.build('freeze');
    expect(tree.read('cabal.project.freeze')).toMatch(/^constraints: .*any.base ==\d/s);
    await tree.fails(/base/, '--constraint=base < 2', '--offline');
  });

  it('show as origins, and the flavour project follows the project', async () => {
    const tree = sample().append('cabal.project', 'optimization: 2', 'package core', '  ghc-options: -fno-cse');
    const { stdout, output } = await tree.build('args', 'core/Core.hs', '--ghc-options=-Wall', '-ffsat');
    expect(stdout).toMatch(/-Wall +# --ghc-options[^]*-fno-cse +# cabal.project:5/);
    expect(output).toMatch(/cabal.project:3: .* overrides optimization; --flavour=project/);
    expect(output).toContain('-f: no package has a flag fsat; did you mean fast');
    tree.flavour = 'project';
    expect((await tree.build('args', 'core/Core.hs', '-O0')).stdout).toMatch(/-O2 +# cabal.project:3\n +-O0 +# -O0/);
  });

  it("give way to the tree's own names, say whose they are, and change nothing if refused", async () => {
    const tree = new Tree();
    for (const name of ['app', 'build', 'check']) tree.program(name).put(`${name}/Main.hs`, `main = putStr "${name}"`);
    for (const name of ['build', 'check']) expect((await tree.build(name)).compiled).toEqual(['Main']);
    await tree.fails(/update is cabal's/, 'update');
    await tree.fails(/use -O0/, 'build', '--fast');
    await tree.fails(/^-O3: error: optimization takes one of/, '-O3');
    await tree.fails(/no-break space/, 'build\u00a0all');
    await tree.fails(/no target apq/, 'clean', 'apq');
    expect(await tree.prints('check')).toBe('check');
    await tree.fails(/-fno-code is not supported/, 'app', '--ghc-options=-fno-code');
  });

  it('load several components in GHCi, where it can', async () => {
    const tree = sample();
    const input = `Core.mode\n:! sed -i s/1/7/ ${tree.path('core/Core.hs')}\n:reload\nCore.mode\n`;
    const script = 'printf %s "$1" | "$0" --flavour=quickest repl core app -- -ignore-dot-ghci';
    const { output } = await tree.exec('sh', ['-c', script, HBUILD, input]);
    expect(output).toMatch(ghcIsAtLeast(9, 4) ? /> 1\n[^]*> 7\n/ : /one component at a time before GHC 9.4/);
  });

  it('tell an editor of the compiler and of the files that decide', async () => {
    const tree = sample().put('more.project').append('cabal.project', 'import: more.project', 'with-compiler: ghc');
    await tree.exec(HBUILD, ['init']);
    expect(tree.read('hie.yaml')).toContain('with-ghc: "ghc"');
    tree.env.HIE_BIOS_DEPS = tree.path('../deps');
    await tree.build('tool:core/Core.hs');
    expect(tree.read('../deps').split('\n')).toEqual(
      expect.arrayContaining(['more.project', 'cabal.project.freeze', 'app/app.cabal']),
    );
  });

  it('mean the package of the current directory, and its modules', async () => {
    const tree = sample().program('other').put('other/Main.hs', 'main = putStr "other"');
    expect((await tree.build('-C', 'core', 'build', 'Core')).compiled).toEqual(['Core']);
    expect((await tree.build('-C', 'other', 'run')).stdout).toMatch(/other$/);
    await tree.build('-C', 'app', 'build', 'tests');
    expect(tree.exists('_build/stage1/test/app/spec')).toBe(true);
  });

  it('keep a value that looks like a flag, and a constraint on a package of the tree', async () => {
    const tree = sample().put('app/Spec.hs', 'import System.Environment', 'main = getArgs >>= print');
    expect((await tree.build('test', '--test-option', '-j', 'all')).output).toContain('["-j"]');
    await tree.fails(/constraint/, 'build', 'all', '--constraint=core ==2');
  });
});
