import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { isSetting, settingKeys } from '../../src/config/index.js';
import { parseKey } from '../../src/config/keys.js';
import { splitValue } from '../../src/config/words.js';
import { ownFile } from '../../src/system/installation.js';
import { args, load, PACKAGES, target } from './fixture.js';

describe('values', () => {
  it.each([
    [' -a  -b\t-c ', ['-a', '-b', '-c']],
    ['', []],
    ['"-w -DN=3"', ['-w', '-DN=3']],
    [' "-w -DN=3"  # "why"', ['-w', '-DN=3']],
    [String.raw`"-DS=\"x\" '-a b' #c"`, ['-DS="x"', '-a b', '#c']],
    ['"-a b" "-c d"', ['-a b', '-c d']],
    ['"-a b"c', ['-a bc']],
    ["'-DN=(2 + 2)'", ['-DN=(2 + 2)']],
    ["-a#b # it's a comment", ['-a#b']],
    [String.raw`a\ b "c\d" '' $HOME`, ['a b', 'c\\d', '', '$HOME']],
  ])('splits %s', (value, words) => expect(splitValue(value, undefined)).toEqual(words));
});

describe('order', () => {
  const files = {
    'hadrian.settings': '*.*.ghc.*.opts += -root',
    '_build/hadrian.settings': '\nstage1.left.ghc.hs.opts+=-build',
  };

  it('is hbuild, flavour, package, root, build root, command line, each with its origin', async () => {
    const config = await load({ files, flavour: 'quickest+werror', settings: ['*.left.ghc.hs.opts += -cli'] });
    const own = { hbuild: [{ value: '-c', origin: 'hbuild' }], package: [{ value: '-own', origin: 'left.cabal' }] };
    expect(config.arguments(target(), own).map(({ value, origin }) => `${value} ${origin}`)).toEqual([
      '-c hbuild',
      '-O0 flavour quickest',
      '-Werror transformer werror',
      '-own left.cabal',
      '-root hadrian.settings:1',
      '-build _build/hadrian.settings:2',
      '-cli command line',
    ]);
    expect(args(config, { package: 'right' })).toEqual(['-O0', '-Werror', '-root']);
    expect(args(config, { stage: 0 })).toEqual(['-O0', '-root', '-cli']);
    expect(args(config, { builder: 'ghc.link' })).toEqual(['-root']);
    expect(args(config, { builder: 'cc.c' })).toEqual([]);
  });

  it("lets = drop the flavour and earlier settings, but not hbuild's or the package's", async () => {
    const config = await load({ files, settings: ['*.left.ghc.hs.opts = -new', '*.*.ghc.hs.opts += -later'] });
    expect(args(config, {}, ['-own'], ['-c'])).toEqual(['-c', '-own', '-new', '-later']);
    expect(args(config, { package: 'right' })).toEqual(['-O', '-haddock', '-root', '-later']);
  });

  it('applies to runtest.opts too', async () => {
    const settings = ['runtest.opts += a', 'runtest.opts = b', 'runtest.opts += c'];
    expect((await load({ settings })).runtestOptions).toEqual(['b', 'c']);
  });
});

describe('files', () => {
  const text = '\uFEFF# mine\r\n\r\n  *.left.cc.c.opts+=-DN=é # why\r\n';
  it.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-16LE', Buffer.from(text, 'utf16le')],
    ['UTF-16BE', Buffer.from(text, 'utf16le').swap16()],
  ])('reads %s with a mark and CRLF', async (_, bytes) => {
    expect(args(await load({ files: { 'hadrian.settings': bytes } }), { builder: 'cc.c' })).toEqual(['-DN=é']);
  });

  it.each([
    ['stage1.lfet.ghc.hs.opts += -O', 'unknown package "lfet" (did you mean left?)'],
    ['stage4.left.ghc.hs.opts += -O', 'unknown stage "stage4"'],
    ['*.*.ghc.lnk.opts += -O', 'did you mean ghc.link.opts?'],
    ['*.*.ghc.hs.options += -O', 'did you mean ghc.hs.opts?'],
    ['stage1.ghc.hs.opts += -O', 'did you mean stage1.*.ghc.hs.opts?'],
    ['flavour = quick', 'choose a flavour with --flavour'],
    ['runtests.opts += -O', 'did you mean runtest.opts?'],
    ['*.*.ghc.hs.opts -DN=1', 'expected KEY = VALUE'],
    ['*.*.ghc.hs.opts += "-O', 'never closed'],
    ['*.*.ghc.hs.opts += -O \\', 'backslash'],
    ['*.*.cabal.configure.opts += --ghc-optoins=-O', 'did you mean --ghc-options?'],
    ['*.*.cabal.configure.opts += --flags', 'needs a value'],
  ])('refuses %s', async (line, message) => {
    const loading = load({ files: { 'hadrian.settings': `# first\n${line}` } });
    await expect(loading).rejects.toThrow(/^hadrian\.settings:2: /);
    await expect(loading).rejects.toThrow(message);
  });

  it('accepts each example in the file to copy', async () => {
    const template = readFileSync(ownFile('settings', 'hadrian.settings'), 'utf8');
    const files = { 'hadrian.settings': template.replace(/^# (?=\S+\.opts )/gm, '') };
    const config = await load({ files, packageNames: ['my-package'] });
    expect(config.configure(1, 'my-package').flags).toEqual({ fast: true, docs: false });
  });
});

it('reads cabal.configure.opts as cabal does', async () => {
  const settings = [
    "*.left.cabal.configure.opts += --flags='A -b +c' -f-c -f d --ghc-options '-x -y' '--ghc-option=-D z'",
    'stage1.*.cabal.configure.opts += --extra-include-dirs=/i --extra-lib-dirs lib --configure-option=--with-x=1',
  ];
  const config = await load({ settings, root: '/tree' });
  expect(config.configure(1, 'left')).toEqual({
    flags: { a: true, b: false, c: false, d: true },
    flagOrigins: { a: 'command line', b: 'command line', c: 'command line', d: 'command line' },
    ghcOptions: ['-x', '-y', '-D z'].map((value) => ({ value, origin: 'command line' })),
    includeDirs: ['/i'],
    libDirs: ['/tree/lib'],
    configureOptions: ['--with-x=1'],
  });
  expect(config.configure(0, 'right')).toMatchObject({ ghcOptions: [], libDirs: [] });
});

it('completes keys that parse', () => {
  expect(settingKeys(PACKAGES, 'stage1.app.ghc.l')).toEqual(['stage1.app.ghc.link.opts']);
  expect(settingKeys(PACKAGES, 'r')).toEqual(['runtest.opts']);
  for (const key of settingKeys(PACKAGES, '')) expect(() => parseKey(key, PACKAGES)).not.toThrow();
});

it('tells settings from targets and flags', () => {
  const settings = ['*.*.ghc.hs.opts += -I/x', 'runtest.opts=', 'typo=1', '*.*.ghc.hs.opts -O'];
  const others = ['app', 'stage1:exe:app', '--flavour=quick', '_build/a=b/x.o', 'tool:app/Main.hs'];
  expect([...settings, ...others].filter(isSetting)).toEqual(settings);
});
