import { chmodSync } from 'node:fs';
import { delimiter } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectApp, expectSettled, succeeds } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

describe.skipIf(!hasGhc)('stages', () => {
  it('bootstraps a tool that needs itself, up to stage 3, and holds frozen stages still', async () => {
    const tree = new Tree().program('count', '', 'other-modules: Age', 'build-tool-depends: count:count');
    tree.put('count/Age.hs', '{-# OPTIONS_GHC -F -pgmF count #-}').put('hbuild.yaml', 'finalStage: 4');
    tree.put(
      'count/Main.hs',
      ...['import Age', 'import System.Environment', 'main = getArgs >>= run', 'run [] = print age'],
      'run [_, _, to] = writeFile to ("module Age where age = " ++ show (age + 1))',
    );
    await tree.fails(/stage 0 needs one on PATH/);
    chmodSync(
      tree.put('../bin/count', '#!/bin/sh', 'echo "module Age where age = 0" > "$3"').path('../bin/count'),
      0o755,
    );
    tree.env.PATH = `${tree.path('../bin')}${delimiter}${process.env.PATH}`;
    const ages = (): Promise<string[]> =>
      Promise.all([0, 1, 2, 3].map((stage) => succeeds(tree, `_build/stage${stage}/bin/count`, [])));

    await tree.build('stage2:exe:count');
    expect([tree.exists('_build/stage1/bin/count'), tree.exists('_build/stage2/bin/count')]).toEqual([true, false]);
    await tree.build();
    expect(await ages()).toEqual(['0', '1', '2', '3']);
    await tree.edit('count/Main.hs', '+ 1', '+ 10').build('--freeze2', 'count');
    expect(await ages()).toEqual(['0', '1', '2', '12']);
    await tree.build('--freeze1');
    expect(await ages()).toEqual(['0', '1', '11', '21']);
  });

  it('compiles the libraries of a tool once, unless the stages differ for them', async () => {
    const tree = new Tree().library('big', 'Big').program('app', 'big');
    tree.program('user', '', 'build-tool-depends: app:app').put('user/Main.hs', 'main = pure ()');
    tree.put('big/Big.hs', '{-# LANGUAGE CPP #-}', 'module Big where', 'big = N :: Int');
    tree.put('app/Main.hs', 'import Big', 'main = print big').put('hadrian.settings', '*.*.ghc.hs.opts += -DN=1');
    const tool = (): Promise<string> => succeeds(tree, '_build/stage0/bin/app', []);
    const { actions } = await expectApp(tree, '1', '--no-cache');
    expect(actions.filter(({ kind, module }) => kind === 'compile' && module === 'Big')).toHaveLength(1);
    expect(await tool()).toBe('1');
    await expectApp(tree.append('hadrian.settings', 'stage0.big.ghc.hs.opts = -DN=0'), '1');
    expect(await tool()).toBe('0');
    await expectApp(tree.put('hadrian.settings', '*.*.ghc.hs.opts += -DN=2'), '2');
    expect(await tool()).toBe('2');
  });

  it("compiles a stage with the tree's compiler, and with the packages that the flavour chooses", async () => {
    const tree = new Tree().program('wrapper', 'process').library('extra', 'Extra').program('app');
    tree.put(
      'wrapper/Main.hs',
      ...['import System.Environment', 'import System.Exit', 'import System.Process'],
      'main = getArgs >>= \\args -> rawSystem "ghc" (args ++ ["-DMARK=1" | length args > 1]) >>= exitWith',
    );
    tree.put('extra/Extra.hs', 'module Extra where').put('app/Main.hs', '{-# LANGUAGE CPP #-}', 'main = print MARK');
    tree.put(
      'hbuild.yaml',
      ...['compiler: wrapper', 'flavours:', '  quickest:', '    extends: quickest', '    packages:'],
      ...['      - { stage: 0, add: [extra] }', '      - { stage: 1, remove: [extra, wrapper] }'],
    );
    await expectApp(tree, '1');
    const built = (name: string): boolean[] => [0, 1].map((stage) => tree.exists(`_build/stage${stage}/build/${name}`));
    expect([built('extra'), built('app')]).toEqual([
      [true, false],
      [false, true],
    ]);
    await expectSettled(tree, 'stage0:lib:extra', 'app');
    await expectApp(tree.edit('wrapper/Main.hs', '=1', '=2'), '1', '--freeze1', 'app');
    await expectApp(tree, '2');
  });
});
