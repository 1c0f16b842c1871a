import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { listFlavours } from '../../src/config/index.js';
import { parseUserSettings } from '../../src/config/user-settings.js';
import { Inputs } from '../../src/system/inputs.js';
import { ownFile } from '../../src/system/installation.js';
import { args, GHC, load, PACKAGES, userFlavour } from './fixture.js';

describe('built-in flavours', () => {
  it.each([
    ['default', '-O', '-O -haddock', 'v p dyn', 'v'],
    ['quick', '-O0', '-O0 -O', 'v dyn', 'v'],
    ['quickest', '-O0', '-O0', 'v', 'v'],
    ['perf', '-O', '-O -O2 -split-sections', 'v p dyn', 'v'],
    ['prof', '-O', '-O', 'v p', 'p'],
    ['prof+no_profiled_libs', '-O', '-O', 'v', 'v'],
    ['perf+no_split_sections+no_dynamic_libs', '-O', '-O -O2', 'v p', 'v'],
    ['quickest+with_profiled_libs', '-O0', '-O0', 'v p', 'v'],
  ])('%s', async (flavour, program, library, ways, programWay) => {
    const config = await load({ flavour });
    expect(args(config, { component: 'exe:app' }).join(' ')).toBe(program);
    expect(args(config, { component: 'lib:inner' }).join(' ')).toBe(library);
    expect(args(config, { stage: 0 }).join(' ')).toBe(program);
    expect(config.libraryWays(1).join(' ')).toBe(ways);
    expect(config.programStyle(1, 'app').way).toBe(programWay);
    expect([config.libraryWays(0), config.programStyle(0, 'app').way]).toEqual([['v'], 'v']);
  });

  it("gives the compiler's columns to the compiler package", async () => {
    const config = await load({ flavour: 'quick+debug_stage1_ghc+profiled_ghc', compilerPackage: 'mycc' });
    expect(args(config, { stage: 0, package: 'mycc' })).toEqual(['-O0', '-O2']);
    expect(config.programStyle(0, 'mycc')).toEqual({ way: 'v', threaded: false, debugged: true });
    expect(config.programStyle(1, 'mycc')).toEqual({ way: 'p', threaded: false, debugged: false });
    expect(config.programStyle(1, 'app').way).toBe('v');
    expect(config.libraryWays(1)).toEqual(['v', 'p', 'dyn']);
  });

  it('links only programs statically', async () => {
    const config = await load({ flavour: 'static' });
    expect(args(config, { builder: 'ghc.link', component: 'exe:app' })).toContain('-optl-static');
    expect(args(config, { builder: 'ghc.link', component: 'flib:x' })).toEqual([]);
  });

  it('all load, and are in the manual', async () => {
    const { flavours, transformers } = await listFlavours(await parseUserSettings('', ''), new Inputs());
    expect([flavours.length, transformers.length]).toEqual([15, 25]);
    const manual = readFileSync(ownFile('docs', 'flavours.md'), 'utf8');
    const info = { ...GHC.info, 'LLVM llc command': process.execPath, 'LLVM opt command': process.execPath };
    const tree = { compilerPackage: 'mycc', packageNames: [...PACKAGES, 'ghc-bignum'], abilities: { ...GHC, info } };
    for (const listed of [...flavours, ...transformers]) {
      const flavour = flavours.includes(listed) ? listed.name : `quick+${listed.name}`;
      expect((await load({ ...tree, flavour })).notes).toEqual([]);
      expect(listed.description).not.toBe('');
      expect(manual).toContain(`| \`${listed.name}\` |`);
    }
  });

  it('reads only the files in use', async () => {
    const inputs = new Inputs();
    await load({ inputs, flavour: 'quick-validate' });
    const names = inputs.observations().map(([, path]) => path.split('/').at(-1));
    const settings = ['hadrian.settings', 'hadrian.settings'];
    expect(names).toEqual(['hbuild.yaml', 'quick-validate.yaml', 'quick.yaml', 'werror.yaml', ...settings]);
  });
});

describe('what cannot be honoured', () => {
  const abilities = { version: '9.0.2', info: { 'LLVM llc command': 'no-such-llc' }, ways: ['v'] as const };

  it('drops a way that is merely included, with a note', async () => {
    const config = await load({ abilities });
    expect(config.libraryWays(1)).toEqual(['v']);
    expect(config.notes).toEqual([expect.stringContaining('profiling'), expect.stringContaining('dynamic')]);
  });

  it.each([
    ['prof', /no profiling libraries.*ghc-prof/],
    ['quick+ipe', /needs GHC 9.2 or later/],
    ['quick+late_ccs', /needs GHC 9.4 or later/],
    ['quick+llvm', /no-such-llc is not on PATH/],
    ['quick+ticky_ghc', /names no compiler/],
    ['quick+native_bignum', /no package ghc-bignum/],
    ['quick-debug', /no debug runtime/],
    ['quikc', /did you mean quick\?/],
    ['quick+weror', /did you mean werror\?/],
    ['werror', /did you mean default\+werror\?/],
    ['../settings/werror', /unknown flavour/],
  ])('refuses %s', (flavour, reason) => expect(load({ flavour, abilities })).rejects.toThrow(reason));

  it('refuses programs in a way that GHC lacks', () =>
    expect(load({ ...userFlavour('programs: { dynamic: true }'), abilities })).rejects.toThrow('no dynamic libraries'));
});

describe("users' flavours", () => {
  it.each([
    ['{}', {}, { builder: 'ghc.link' }],
    ['{ package: "l*", not: { stage: 0 } }', {}, { stage: 0 }],
    ['{ builder: "cc.*" }', { builder: 'cc.deps' }, {}],
    ['{ any: [{ builder: cc.c }, { way: dynamic }] }', { builder: 'cc.c' }, {}],
    ['{ stage: [stage2, 3] }', { stage: 2 }, {}],
    ['{ component: exe }', { component: 'exe:a' }, { component: undefined }],
    ['{ component: "exe:a" }', { component: 'exe:a' }, { component: 'exe:ab' }],
    ['{ input: "**/A.hs" }', { input: 'A.hs' }, { input: 'src/BA.hs' }],
    ['{ input: "//A.*" }', { input: 'p/src/A.hs' }, { input: 'A.x/B.hs' }],
    ['{ output: "_build/*/A.o" }', { output: '_build/s/A.o' }, { output: '_build/s/t/A.o' }],
    ['{ all: [{ ghcAtLeast: 9.6 }, { not: { ghcAtLeast: 9.10 } }], way: p }', { way: 'p' }, {}],
  ] as const)('tests %s', async (when, reached, missed) => {
    const config = await load(userFlavour(`args: [{ when: ${when}, add: [-x] }]`));
    expect([args(config, reached), args(config, missed)]).toEqual([['-x'], []]);
  });

  it("removes earlier arguments and the package's, never hbuild's", async () => {
    const setup = userFlavour('extends: quick+werror', 'args: [{ remove: ["-O*", -Werror], add: -O1 }]');
    expect(args(await load(setup), {}, ['-O2', '-Wall'], ['-Ox'])).toEqual(['-Ox', '-O1', '-Wall']);
    const replaced = await load({ ...setup, settings: ['*.*.ghc.hs.opts ='] });
    expect(args(replaced, {}, ['-O2'])).toEqual(['-O2']);
  });

  it('may replace a built-in one and extend it', async () => {
    const files = { 'hbuild.yaml': 'flavours: { quickest: { extends: quickest+haddock } }' };
    expect(args(await load({ files, flavour: 'quickest' }))).toEqual(['-O0', '-haddock']);
  });

  it('chooses programs, packages, Cabal flags and docs', async () => {
    const config = await load({
      ...userFlavour(
        'programs: [{ threaded: true }, { when: { stage: 2, package: app }, threaded: false, dynamic: true }]',
        'packages: [{ remove: [right] }, { stage: 0, add: [left, right] }]',
        'flags: { left: { Fast: true, slow: true } }',
        'docs: [haddocks, sphinx-html]',
      ),
      settings: ['*.*.cabal.configure.opts += -f-slow'],
      docs: ['no-sphinx'],
    });
    expect(config.programStyle(1, 'app')).toEqual({ way: 'v', threaded: true, debugged: false });
    expect(config.programStyle(2, 'app')).toEqual({ way: 'dyn', threaded: false, debugged: false });
    expect(args(config, { builder: 'ghc.link', stage: 2, package: 'app' }, ['-threaded'])).toEqual([]);
    expect([config.libraryWays(1), config.libraryWays(2)]).toEqual([['v'], ['v', 'dyn']]);
    expect(config.stagePackages(0)).toEqual({ add: ['left', 'right'], remove: [] });
    expect(config.stagePackages(1)).toEqual({ add: [], remove: ['right'] });
    expect(config.configure(1, 'left').flags).toEqual({ fast: true, slow: false });
    expect(config.docTargets).toEqual(['haddocks']);
  });

  it.each([
    ['extend: quick', 'did you mean extends?'],
    ['extends: quikc', 'did you mean quick?'],
    ['extends: mine', 'cycle: mine -> mine'],
    ['ways: [profilng]', 'did you mean profiling?'],
    ['args: [{ when: { package: lfet }, add: -x }]', 'did you mean left?'],
    ['args: [{ when: { builder: ghc.hss }, add: -x }]', 'did you mean ghc.hs?'],
    ['args: [{ when: { input: **/A.hs }, add: -x }]', 'put quotes around'],
    ['args: [{ when: { stage: 1 } }]', 'needs add or remove'],
    ['args: [{ add: [-O2 -Wall] }]', 'write [-O2, -Wall]'],
    ['args: [{ when: { builder: "cabal.configure" }, add: --flgas=a }]', 'did you mean --flags?'],
    ['programs: [{ when: { way: p }, threaded: true }]', 'way cannot be tested here'],
    ['programs: [{ profiled: true, dynamic: true }]', 'both profiled and dynamic'],
    ['flags: { lfet: { a: true } }', 'did you mean left?'],
  ])('refuses %s', async (line, message) => {
    const loading = load(userFlavour(line));
    await expect(loading).rejects.toThrow(/^hbuild\.yaml:4: /);
    await expect(loading).rejects.toThrow(message);
  });
});
