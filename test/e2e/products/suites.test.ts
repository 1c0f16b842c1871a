import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { hasGhc, Tree, type Run } from '../tree.js';

const stanza = (heading: string, main: string, ...fields: string[]): string[] => [
  heading,
  ...['type: exitcode-stdio-1.0', `main-is: ${main}`, 'default-language: Haskell2010', ...fields].map(
    (line) => `  ${line}`,
  ),
];

function suitesRun({ actions }: Run): string[] {
  return actions
    .flatMap(({ kind, component }) => (kind === 'test' ? (component?.slice('test:'.length) ?? []) : []))
    .sort();
}

function isAlive(pid: number): boolean {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return false;
  }
}

describe.skipIf(!hasGhc)('test, bench and run', () => {
  it('reruns a suite exactly when one of its inputs changed', async () => {
    const tree = new Tree()
      .program('greet')
      .put('greet/Main.hs', 'main = putStrLn "hello"')
      .library('core', '')
      .append(
        'core/core.cabal',
        ...stanza('test-suite script', 'Script.hs', 'build-depends: base, process', 'build-tool-depends: greet:greet'),
      )
      .append('core/core.cabal', ...stanza('test-suite quiet', 'Quiet.hs', 'build-depends: base'))
      .put(
        'core/Script.hs',
        'import System.Environment',
        'import System.Process',
        'main = getArgs >>= callProcess "sh" . ("check.sh" :)',
      )
      .put('core/Quiet.hs', 'main = pure ()')
      .put(
        'core/check.sh',
        'echo "$*" >> runs.log',
        'test -z "$DURING" || sh -c "$DURING"',
        'greet | diff - golden/a.txt',
      )
      .put('core/golden/a.txt', 'hello');
    const runs = async (...args: string[]): Promise<string[]> => suitesRun(await tree.build('test', ...args));
    const both = ['quiet', 'script'];

    expect(await runs()).toEqual(both);
    tree.put('core/.git/HEAD', 'x').put('core/check.sh~', 'x').put('greet/notes', 'x');
    expect(await runs()).toEqual([]);
    expect(await runs('core', '--rerun-tests', '--only=script')).toEqual(['script']);
    expect(await runs()).toEqual([]);
    expect(await runs('script', 'runtest.opts += -a', '--', 'b')).toEqual(['script']);
    expect(tree.read('core/runs.log')).toBe('\n\n-a b\n');

    tree.put('core/golden/a.txt', 'goodbye');
    expect((await tree.build('test', '--dry-run')).output).toMatch(/would test .*quiet.*golden\/a.txt changed/);
    const failure = await tree.fails(/> goodbye/, 'test', '-j1', '--summary-junit=out/junit.xml');
    expect([failure.status, suitesRun(failure)]).toEqual([1, both]);
    expect(tree.read('out/junit.xml')).toMatch(/tests="2" failures="1"[^]*&gt; goodbye/);
    tree.edit('greet/Main.hs', 'hello', 'goodbye');
    expect(await runs()).toContain('script');
    tree.edit('greet/Main.hs', 'goodbye', 'hello');
    await tree.fails(/< hello/, 'test');
    tree.put('core/golden/a.txt', 'hello');
    await runs();

    // The environment counts, and a case that someone adds during a run is not taken as tested.
    tree.env.DURING = 'test -e golden/b.txt || echo new > golden/b.txt';
    expect(await runs()).toEqual(both);
    expect(await runs()).toEqual(both);
    expect(await runs()).toEqual([]);

    await tree.fails(/did you mean script/, 'test', '--only=quiet,scrip');
    tree.put('core/Quiet.hs', 'main = nonsense');
    await tree.fails(/nonsense/, 'test', '--summary-junit=out/junit.xml');
    expect(tree.read('out/junit.xml')).toContain('did not run');
  });

  it('runs programs and benchmarks in the foreground, and ends all their children', async () => {
    const source = [
      'import System.Environment',
      'import System.Exit',
      'import System.Process',
      'main = getArgs >>= rawSystem "sh" . ("-c" :) >>= exitWith',
    ];
    const tree = new Tree()
      .program('shell', 'process')
      .append('shell/shell.cabal', ...stanza('benchmark speed', 'Main.hs', 'build-depends: base, process'))
      .put('shell/Main.hs', ...source);
    expect(await tree.hbuild('run', 'shell', '--', 'pwd; exit 7')).toMatchObject({ status: 7, stdout: tree.root });
    expect((await tree.build('run', '--dry-run', '--', 'pwd')).stdout).toBe('');
    await tree.fails(/did you mean shell/, 'run', 'shel');
    await tree.fails(/arguments after --/, 'run', 'shell', 'pwd');
    expect((await tree.build('bench', '--', 'pwd')).stdout).toBe(tree.path('shell'));
    await tree.fails(/shell:bench:speed failed with status 3/, 'bench', '--', 'exit 3');

    const { child, output, ended } = tree.start('run', 'shell', '--', 'sleep 100 & echo "child $!."; wait');
    await expect.poll(output, { timeout: 60_000 }).toMatch(/child \d+\./);
    child.kill('SIGINT');
    expect(await ended).toBe(130);
    await expect.poll(() => isAlive(Number(/child (\d+)/.exec(output())?.[1]))).toBe(false);
  });
});
