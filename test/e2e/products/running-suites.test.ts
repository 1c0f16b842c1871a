import { describe, expect, it } from 'vitest';
import { hasGhc, Tree } from '../tree.js';

function withSuite(tree: Tree, name: string, dependencies: string, ...code: string[]): Tree {
  tree.library(name, '').put(`${name}/t/Main.hs`, ...code);
  const fields = ['type: exitcode-stdio-1.0', 'main-is: t/Main.hs', `build-depends: base${dependencies}`];
  return tree.append(`${name}/${name}.cabal`, `test-suite ${name}-spec`, ...fields.map((field) => `  ${field}`));
}

/** Its first argument is a shell script. */
const SHELL = ['import System.Environment', 'import System.Process', 'main = getArgs >>= callProcess "sh" . ("-c" :)'];

describe.skipIf(!hasGhc)('a suite', () => {
  it('prints as it runs, and keeps its output when it is ended', async () => {
    const tree = withSuite(new Tree(), 'p', '', 'import Control.Concurrent', 'import System.IO');
    tree.append('p/t/Main.hs', 'main = hPutStrLn stderr "early" >> putStrLn "buffered" >> threadDelay 200000000');
    const { child, output, ended } = tree.start('test', '--test-show-details=direct');
    await expect.poll(output, { timeout: 100_000 }).toContain('early');
    child.kill('SIGTERM');
    expect(await ended).toBe(130);
    expect(output().match(/early|buffered/g)).toEqual(['early', 'buffered']);
    await tree.fails(/buffered[^]*timed out after 1 s/, 'test', '--test-timeout=1', '--test-show-details=failures');
  });

  it("has ended when its program has, and finds the project's options and libraries", async () => {
    const tree = withSuite(new Tree().library('q', 'Q'), 'p', ', process, q', ...SHELL).put(
      'q/Q.hs',
      'module Q where q = 41',
    );
    const script = 'ghc -e Q.q+1; echo $test-suite $GHCRTS; tail -f /dev/null & echo child $!';
    tree.append('cabal.project', 'write-ghc-environment-files: always', `test-options: "${script}"`);
    tree.env.GHCRTS = '--info-is-no-option';
    await tree.fails(/unknown RTS option|RTS options are disabled/, 'test');
    tree.env.GHCRTS = undefined;
    const { output } = await tree.build('test');
    process.kill(Number(/child (\d+)/.exec(output)?.[1]));
    expect(output).toContain('42\np-spec\n');
  });

  it('runs beside one that lacks a dependency, with --keep-going', async () => {
    const tree = withSuite(new Tree(), 'good', '', 'main = putStrLn "ran"');
    withSuite(tree, 'needy', ', nowhere', 'main = pure ()');
    await tree.fails(/\nran\n[^]*nowhere|nowhere[^]*\nran\n/, 'test', '-k', '-V', '--offline');
  });

  it('reports coverage across packages, and again after an edit', async () => {
    const tree = new Tree().library('core', 'Core Idle').put('core/Idle.hs', 'module Idle where', 'idle = ()');
    tree.put('core/Core.hs', 'module Core where', "a = 'a'", "b = 'b'", "c = 'c'");
    for (const name of ['a', 'b']) withSuite(tree, name, ', core', 'import Core', `main = print ${name}`);
    expect((await tree.build('test', '--coverage')).output).toContain('coverage of core: 50% of expressions (2/4)');
    expect(tree.read('_build/coverage/lcov.info')).toMatch(/SF:core\/Core.hs[^]*DA:2,1\nDA:3,1\nDA:4,0\nLF:3\nLH:2/);
    expect(tree.read('_build/coverage/core/core-inplace/Core.hs.html')).toContain('nottickedoff');
    tree.edit('core/Core.hs', "'a'", 'c');
    expect((await tree.build('test', '--coverage')).output).toContain('75% of expressions');
  });
});

describe.skipIf(!hasGhc)('run', () => {
  it('passes a signal on as that signal, and waits', async () => {
    const tree = new Tree().program('app', 'unix');
    tree.put('app/Main.hs', 'import System.Environment', 'import System.Posix.Process');
    tree.append('app/Main.hs', 'main = getArgs >>= \\words -> executeFile "sh" True ("-c" : words) Nothing');
    const script = 'trap "sleep 2; echo drained; exit 3" TERM; echo ready; while :; do sleep 1; done';
    const { child, output, ended } = tree.start('run', 'app', '--', script);
    await expect.poll(output, { timeout: 100_000 }).toContain('ready');
    child.kill('SIGTERM');
    expect([await ended, output().includes('drained')]).toEqual([3, true]);
  });
});
