import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { hasGhc, Tree } from '../tree.js';

const PATIENCE = { timeout: 120_000, interval: 50 };

type Watching = ReturnType<Tree['start']> & { after: (change: () => unknown, pattern: RegExp) => Promise<string> };

function watching(tree: Tree, ...args: string[]): Watching {
  const watch = tree.start('--watch', ...args);
  /** Makes a change, and waits until what hbuild prints from then on matches. */
  async function after(change: () => unknown, pattern: RegExp): Promise<string> {
    const from = watch.output().length;
    await change();
    await expect.poll(() => watch.output().slice(from), PATIENCE).toMatch(pattern);
    return watch.output().slice(from);
  }
  return { ...watch, after };
}

const IDLE = /Done: .*\nWatching.*\n$/;

describe.skipIf(!hasGhc)('--watch', { timeout: 280_000 }, () => {
  it('follows editors, directories, links, headers and configuration, and survives errors', async () => {
    const tree = new Tree().library('p', 'D.A', '', 'hs-source-dirs: src', 'include-dirs: include');
    const source = (value: number): string[] => [
      '{-# LANGUAGE CPP #-}',
      'module D.A where',
      '#include "n.h"',
      `a = ${value}`,
    ];
    tree.put('p/src/D/A.hs', ...source(1)).put('p/include/n.h', '#error unfinished');
    const { after, child, ended, output } = watching(tree, '--explain');
    const compiled = /compile D\.A[^]*Done: .*\nWatching.*\n$/;
    await after(() => undefined, /unfinished[^]*Watching/);
    await after(() => tree.put('p/include/n.h', 'n = 1'), compiled);

    const quiet = output();
    tree.put('p/src/D/.A.hs.swp', '').put('p/src/D/A.hs~', '').put('p/src/D/notes.txt', '');
    await sleep(1000);
    expect(output()).toBe(quiet);

    const saveByRename = (value: number): void => {
      tree.put('p/src/D/A.hs.tmp', ...source(value));
      renameSync(tree.path('p/src/D/A.hs.tmp'), tree.path('p/src/D/A.hs'));
    };
    await after(() => saveByRename(2), compiled);
    await after(() => tree.remove('p/src').put('p/src/D/A.hs', ...source(3)), compiled);
    await after(() => saveByRename(4), compiled);
    await after(() => tree.remove('p/src'), /cannot find the source[^]*Watching/);
    await after(() => {
      tree.put('../elsewhere/A.hs', ...source(5));
      mkdirSync(tree.path('p/src/D'), { recursive: true });
      symlinkSync(tree.path('../elsewhere/A.hs'), tree.path('p/src/D/A.hs'));
    }, compiled);
    await after(() => tree.put('../elsewhere/A.hs', ...source(6)), compiled);

    await after(() => tree.put('_build/hadrian.settings', 'nonsense'), /hadrian\.settings:1[^]*Failed: 0 built/);
    await after(() => tree.put('_build/hadrian.settings', '*.p.ghc.hs.opts += -fno-cse'), /-fno-cse[^]*Watching/);
    child.kill('SIGINT');
    expect(await ended).toBe(130);
  });

  it('polls when chokidar is told to, and follows what a failed splice may have read', async () => {
    const tree = new Tree().program('app', 'template-haskell', 'other-modules: D.A', 'hs-source-dirs: ., src');
    tree.env.CHOKIDAR_USEPOLLING = 'true';
    tree.put('app/src/D/A.hs', 'module D.A where', 'a = 1');
    tree.put(
      'app/Main.hs',
      '{-# LANGUAGE TemplateHaskell #-}',
      'import D.A',
      'import Language.Haskell.TH.Syntax',
      'main = print (a + $(runIO (readFile "deep/er/.port") >>= \\text -> lift (read text :: Int)))',
    );
    const { after } = watching(tree);
    await after(() => undefined, /does not exist[^]*Watching/);
    await after(() => tree.put('app/deep/er/.port', 'eighty'), /no parse[^]*Watching/);
    await after(() => tree.put('app/deep/er/.port', '80'), IDLE);
    await after(() => tree.edit('app/src/D/A.hs', '1', '2'), IDLE);
    expect(await tree.prints('app')).toBe('82');
    await after(() => renameSync(tree.path('app/src'), tree.path('moved')), /cannot find the source[^]*Watching/);
    await after(() => tree.put('app/src/D/A.hs', 'module D.A where', 'a = 3'), IDLE);
    expect(await tree.prints('app')).toBe('83');
    await after(() => tree.remove('app/src/D/A.hs'), /cannot find the source[^]*Watching/);
  });

  it('follows what a failed configure script read, but not its own log or a rule that always runs', async () => {
    const tree = new Tree().library('p', '').edit('p/p.cabal', 'version: 1.0', 'version: 1.0\nbuild-type: Configure');
    tree.put('p/configure', '. "$(dirname "$0")/aux/checks"').put('p/aux/checks', 'exit 1');
    tree.put(
      'hbuild.rules.mjs',
      "import { writeFileSync } from 'node:fs';",
      'export default (rules) =>',
      "  rules.file('p/now', (action, out) => (action.alwaysRerun(), writeFileSync(out, `${Math.random()}`)));",
    );
    const { after, child, output } = watching(tree, 'p', 'p/now');
    const log = (text: Buffer): unknown => tree.append('p/build.log', text.toString());
    child.stderr?.on('data', log);
    await after(() => undefined, /build\.log changes with every build[^]*Watching/);
    await after(() => tree.put('p/aux/checks', 'true'), IDLE);
    const quiet = output();
    await sleep(1000);
    expect(output()).toBe(quiet);
    child.stderr?.off('data', log);
  });

  it('restarts a program, reruns tests, and leaves no process', async () => {
    const tree = new Tree().program('app');
    const suite = ['type: exitcode-stdio-1.0', 'default-language: Haskell2010', 'main-is: T.hs', 'build-depends: base'];
    tree.append('app/app.cabal', 'test-suite t', ...suite.map((line) => `  ${line}`));
    const server = (word: string): string[] => [
      'import Control.Concurrent',
      'import System.IO',
      `main = writeFile "app/${word}.out" "" >> hPutStrLn stderr "serving ${word}" >> threadDelay 600000000`,
    ];
    tree.put('app/Main.hs', ...server('one')).put('app/T.hs', 'main = readFile "case.txt" >>= \\"ok\\n" -> pure ()');
    const running = async (): Promise<number> =>
      (await tree.exec('ps', ['-eo', 'args'])).stdout.split('\n').filter((line) => line.startsWith(tree.root)).length;
    const run = watching(tree, 'run', 'app');
    await run.after(() => undefined, /serving one/);
    await run.after(() => tree.put('app/Main.hs', ...server('two')), /serving two/);
    await sleep(500);
    expect(run.output().match(/serving \w+/g)).toEqual(['serving one', 'serving two']);
    expect(await running()).toBe(1);
    run.child.kill('SIGINT');
    expect(await run.ended).toBe(130);
    expect(await running()).toBe(0);

    const test = watching(tree, 'test');
    await test.after(() => undefined, /1 of 1 test suite failed[^]*Watching/);
    await test.after(() => tree.put('app/case.txt', 'ok'), /1 test suite passed[^]*Watching/);
    await test.after(() => tree.put('app/case.txt', 'bad'), /1 of 1 test suite failed[^]*Watching/);
  });

  it('drops outdated work, loses no change that lands during a build, and does not spin', async () => {
    const tree = new Tree().program('app');
    const main = (splice: string): string[] => [
      '{-# LANGUAGE TemplateHaskell #-}',
      'import Control.Concurrent',
      'import Language.Haskell.TH',
      'import Language.Haskell.TH.Syntax (addDependentFile)',
      `main = putStrLn $(${splice})`,
    ];
    tree.edit('app/app.cabal', 'base', 'base, template-haskell');
    tree.put('app/Main.hs', ...main('runIO (writeFile "../../began" "" >> threadDelay 600000000) >> stringE "old"'));
    const { after, child, ended } = watching(tree);
    await expect.poll(() => tree.exists('../began'), PATIENCE).toBe(true);
    expect(await after(() => tree.put('app/Main.hs', ...main('stringE "new"')), IDLE)).toContain('Interrupted');
    expect(await tree.prints('app')).toBe('new');

    tree.put('app/in.txt', '');
    const rewriting = 'runIO (appendFile "in.txt" "x") >> addDependentFile "in.txt" >> stringE ""';
    await after(() => tree.put('app/Main.hs', ...main(rewriting)), /in\.txt changes during every build/);
    child.kill('SIGINT');
    await ended;
    await tree.fails(/in\.txt: error: changed after the build had used it/, '--lint');
  });
});
