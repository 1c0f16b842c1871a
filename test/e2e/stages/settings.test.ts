import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { hasProfiling } from '../abilities.js';
import { expectApp, stepsOf, succeeds } from '../expectations.js';
import { hasGhc, Tree } from '../tree.js';

/** The program prints the macro N as each of two libraries saw it. */
function twoLibraries(): Tree {
  const tree = new Tree().program('app', 'north, south');
  for (const name of ['North', 'South']) {
    const lower = name.toLowerCase();
    tree.library(lower, name, '', 'default-extensions: CPP');
    tree.put(
      `${lower}/${name}.hs`,
      `module ${name} where`,
      '#ifndef N',
      '#define N 0',
      '#endif',
      `${lower} = N :: Int`,
    );
  }
  return tree.put('app/Main.hs', 'import North', 'import South', 'main = print (north, south)');
}

describe.skipIf(!hasGhc)('settings', () => {
  it('reach the commands that they name, in order, and rerun only those', async () => {
    const tree = twoLibraries().put('hadrian.settings', '*.*.ghc.hs.opts += -DN=1', 'stage0.*.ghc.*.opts += --wrong');
    await expectApp(tree, '(1,1)');
    writeFileSync(
      tree.path('_build/hadrian.settings'),
      '\uFEFFstage1.south.ghc.hs.opts = "-w -DN=2" # why\r\n',
      'utf16le',
    );
    expect((await expectApp(tree, '(1,2)')).compiled).toEqual(['South']);
    expect(stepsOf(await tree.build('*.app.ghc.link.opts += -rtsopts'))).toEqual(['link _build/stage1/bin/app']);
    expect(await tree.prints('app', '+RTS', '-A2m')).toBe('(1,2)');
    const setting = '*.north.cabal.configure.opts += --ghc-options=-DN=3';
    expect((await expectApp(tree, '(3,2)', setting, '*.north.ghc.hs.opts =')).compiled).toEqual(['North']);
    const failed = await tree.fails(/absent\.h/, '*.south.ghc.deps.opts += -optP-includeabsent.h');
    expect(failed.actions.filter(({ outcome }) => outcome === 'failed').map(({ kind }) => kind)).toEqual([
      'preprocess',
    ]);
    await tree.append('hadrian.settings', '*.nroth.ghc.hs.opts += -O').fails(/hadrian\.settings:3[^]*north/);
  });

  it('come from a flavour of hbuild.yaml, by predicate, and from transformers', async () => {
    const tree = twoLibraries().put(
      'hbuild.yaml',
      ...['flavours:', '  mine:', '    extends: quickest', '    args:'],
      '      - { when: { input: "**/South.hs", not: { stage: 0 } }, add: [-DN=5, -Wmissing-export-lists] }',
    );
    await expectApp(tree, '(0,5)', '--flavour=mine');
    await tree.fails(/error.*missing-export-lists/, '--flavour=mine+werror');
    await tree.edit('hbuild.yaml', 'args', 'arg').fails(/hbuild\.yaml:4[^]*args/);
  });

  it.skipIf(!hasProfiling)('choose the runtime system of programs by stage and package', async () => {
    const tree = new Tree().put(
      'hbuild.yaml',
      ...['finalStage: 3', 'flavours:', '  mine:', '    extends: quickest', '    packages: [{ stage: 0, add: [app] }]'],
      ...[
        '    programs:',
        '      - { when: { stage: 0 }, debugged: true }',
        '      - { when: { stage: 1 }, profiled: true, threaded: true }',
      ],
      '      - { when: { stage: 2, package: app }, dynamic: true }',
    );
    await tree.program('app').put('app/Main.hs', 'main = return ()').build('--flavour=mine');
    const ways = [0, 1, 2].map(async (stage) => {
      const info = await succeeds(tree, `_build/stage${stage}/bin/app`, ['+RTS', '--info']);
      return /"RTS way", "(\w+)"/.exec(info)?.[1];
    });
    expect(await Promise.all(ways)).toEqual(['rts_debug', 'rts_thr_p', 'rts_dyn']);
  });
});
