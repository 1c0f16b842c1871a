import { execa } from 'execa';
import { describe, expect, it } from 'vitest';
import { has, hasGhc, HBUILD, Tree } from '../tree.js';

function sample(): Tree {
  const tree = new Tree().library('p', 'A B', '', 'include-dirs: include', 'c-sources: c/one.c').program('app', 'p');
  tree.put('p/include/n.h', '#define N 1').put('p/c/one.c', 'int one(void) { return 1; }');
  tree.put('p/A.hs', '{-# LANGUAGE CPP #-}', 'module A where', '#include "n.h"', 'answer = N');
  tree.put('p/B.hs', 'module B where', 'import A', 'foreign import ccall "one" one :: Int', 'both = (answer, one)');
  return tree.put('app/Main.hs', 'import B', 'main = print both');
}

describe.skipIf(!hasGhc)('looking into a build', { timeout: 280_000 }, () => {
  it('explains, predicts, lints, and draws', async () => {
    const tree = sample();
    await tree.build('-n');
    expect(tree.exists('_build/stage1')).toBe(false);
    expect((await tree.build('graph')).stdout).toContain('"app" -> "p"');
    const modules = await tree.build('graph', 'modules', '--format=mermaid');
    expect(modules.stdout).toMatch(/^flowchart[^]*n0\["Main"\][^]*n0 --> n2\n {2}n2 --> n1$/);
    expect(modules.compiled).toEqual([]);
    await tree.fails(/no build has been recorded/, 'why', 'Main');
    await tree.build('--lint');

    tree.put('p/include/n.h', '#define N True');
    const listing = async (): Promise<string> =>
      (await tree.exec('find', ['_build/stage1', '-type', 'f', '-printf', '%p %T@\n'])).stdout;
    const before = await listing();
    expect((await tree.build('-n')).output).toMatch(/would preprocess A .*n\.h changed/);
    expect(await listing()).toBe(before);
    expect((await tree.build('--explain')).output).toMatch(/archive .*\.o changed[^]*link .* changed/);
    await tree.build();
    expect((await tree.build('why', 'Main')).stdout).toMatch(/^Main .*both.*\n {2}B .*answer.*\n {4}A .*n\.h changed$/);
    expect((await tree.build('why', 'Nowhere')).stdout).toContain('was not compiled');

    tree.put('app/Extra.hs', 'module Extra where').edit('app/Main.hs', 'import B', 'import B\nimport Extra ()');
    await tree.build();
    expect((await tree.fails(/app\.cabal:4.*module Extra/, '--lint')).status).toBe(1);

    tree.edit('p/A.hs', 'module A where', 'module A where\nimport qualified B');
    const cycle = await tree.fails(/imports form a cycle/);
    expect(cycle.output).toContain('p/A.hs:3 imports B');
    expect(cycle.output).toContain('p/B.hs:2 imports A');
  });

  it('gives the origin of arguments, and refuses flags that have no use', async () => {
    const tree = sample().put('hadrian.settings', '*.p.ghc.hs.opts += -fno-cse', '*.*.cc.c.opts += -g');
    tree.append('p/p.cabal', '  other-modules: L');
    tree.put('p/L.x', '').append('hadrian.settings', '*.*.alex.run.opts += --latin1');
    const args = async (...words: string[]): Promise<string> => (await tree.build('args', ...words)).output;
    expect(await args('p/A.hs')).toMatch(/-O0 +# flavour quickest[^]*# p\/p\.cabal[^]*-fno-cse +# hadrian\.settings:1/);
    expect(await args('p/c/one.c')).toMatch(/-optc-g +# hadrian\.settings:2/);
    expect(await args('p/L.x')).toMatch(/^alex\n[^]*--latin1 +# hadrian\.settings:3[^]*# compile/m);
    expect(await args('_build/stage1/bin/app', '*.*.ghc.link.opts += -rtsopts')).toMatch(/-rtsopts +# command line/);
    expect(JSON.parse((await tree.build('args', 'app/Main.hs', '--json')).stdout)).toMatchObject([
      { directory: 'app' },
    ]);
    await tree.fails(/belongs to no component/, 'args', 'cabal.project');
    await tree.fails(/--json has no use/, '--json');
    await tree.fails(/--prefix has no use/, '--prefix=x');
    await tree.fails(/words after --/, 'app', '--', 'x');
    await tree.fails(/--dry-run has no use with init/, 'init', '-n');
    expect((await tree.build('flavours')).stdout).toMatch(/quickest[^]*Transformers[^]*werror/);
  });

  it('serves editors and GHCi', async () => {
    const tree = sample().edit(
      'app/app.cabal',
      'main-is',
      'default-extensions: InstanceImports\n  other-modules: Paths_app\n  main-is',
    );
    tree.flavour = 'quickest+werror';
    tree.put('p/New.hs', 'module New where', 'import A', 'new = answer').put('app/Main.hs', 'import B', 'main = oops');
    const ghc = async (file: string, ...settings: string[]): Promise<string> => {
      const { stdout, compiled } = await tree.build(`tool:${file}`, ...settings);
      expect(compiled).not.toContain('Main');
      return (await tree.exec('ghc', ['--make', '-no-link', ...stdout.split('\n')])).output;
    };
    expect(await ghc('p/New.hs')).toContain('Compiling New');
    expect(tree.exists('_build/stage1/build/p/lib/A.o')).toBe(false);
    expect(await ghc('app/Main.hs', '*.app.ghc.toolargs.opts += -fdefer-type-errors -Wwarn')).toMatch(
      /warning[^]*oops/,
    );

    const repl = async (target: string, input: string): Promise<string> =>
      (await execa(HBUILD, ['--flavour=quickest', 'repl', target], { cwd: tree.root, env: tree.env, input })).stdout;
    expect(await repl('p', 'B.both')).toContain('(1,1)');
    tree.put('app/Main.hs', 'import B', 'main = print both');
    expect(await repl('app', 'main')).toContain('(1,1)');

    tree.put('hadrian.settings', '# mine');
    expect((await tree.build('init')).stdout).toMatch(/wrote hie\.yaml\nkept hadrian\.settings/);
    expect(tree.read('hadrian.settings')).toBe('# mine\n');
    const command = /shell: '(.*)'/.exec(tree.read('hie.yaml'))?.[1] ?? '';
    Object.assign(tree.env, { HIE_BIOS_OUTPUT: tree.path('../flags'), HIE_BIOS_ARG: tree.path('p/A.hs') });
    await tree.exec('bash', ['-c', `hbuild() { "$0" "$@"; }; ${command}`, HBUILD]);
    expect(tree.read('../flags')).toMatch(/_build\/editor\/stage1\/tool[^]*\nA\nB\n$/);
  });

  it.skipIf(!has('bash'))('completes in bash', async () => {
    const tree = sample();
    const script = `eval "$("$0" completion bash)"; COMP_LINE="hbuild $1"; COMP_POINT=\${#COMP_LINE}
      _hbuild "$0" "$2"; echo "\${COMPREPLY[*]}"`;
    const complete = async (line: string, word: string): Promise<string> =>
      (await tree.exec('bash', ['-c', script, HBUILD, line, word])).stdout;
    expect(await complete('--wat', '--wat')).toBe('--watch');
    expect(await complete('--flavour=quick+wer', 'quick+wer')).toBe('quick+werror');
    expect(await complete('-j2 app:e', 'e')).toBe('exe:app');
    expect(await complete('stage1.a', 'stage1.a')).toBe('stage1.app.');
    expect(await complete('\\*.p.ghc.l', '\\*.p.ghc.l')).toBe('\\*.p.ghc.link.opts');
  });
});
