import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parseUserSettings, userSettingsSchema } from '../../src/config/user-settings.js';
import { ownFile } from '../../src/system/installation.js';
import { load, target } from './fixture.js';

it.each([undefined, '', '# nothing\n', '---\n', 'flavours:\ncolours:\n'])('has defaults for %j', async (text) => {
  expect(await parseUserSettings(text, 'f')).toEqual({
    finalStage: 2,
    flavours: new Map(),
    verboseCommand: [],
    colours: {},
  });
});

it('reads each field with its place', async () => {
  const lines = ['packages:', '  - libs/*', 'compiler: mycc', 'ghcPkg: mypkg', 'finalStage: Stage3', 'manual: doc'];
  lines.push('colours: { progress: Vivid Magenta, success: 203 }');
  expect(await parseUserSettings(lines.join('\n'), 'f')).toMatchObject({
    packages: [{ glob: 'libs/*', at: { file: 'f', line: 2, column: 5 } }],
    compiler: { name: 'mycc', at: { line: 3 } },
    ghcPkg: { name: 'mypkg', at: { line: 4 } },
    finalStage: 3,
    manual: 'doc',
    colours: { progress: '1;35', success: '38;5;203' },
  });
});

it('follows aliases and merges', async () => {
  const text = 'flavours:\n  a: &a { ways: [p], description: A }\n  b: { <<: *a, description: B }';
  expect((await parseUserSettings(text, 'f')).flavours.get('b')).toEqual({ ways: ['p'], description: 'B' });
});

it.each([
  ['true', [true, true]],
  ['false', [false, false]],
  ['{ builder: ghc.link }', [false, true]],
  ['{ package: left }', [true, true]],
])('selects commands with verboseCommand: %s', async (value, expected) => {
  const config = await load({ files: { 'hbuild.yaml': `verboseCommand: ${value}` } });
  expect([target(), target({ builder: 'ghc.link' })].map((each) => config.isVerbose(each))).toEqual(expected);
});

const chain = (count: number, body: (alias: string) => string): string =>
  `x: [&a0 x, ${Array.from({ length: count }, (_, n) => `&a${n + 1} [${body(`*a${n}`)}]`).join(', ')}]`;

it.each([
  ['a wrong field', 'defaultFlavor: quick', 'did you mean defaultFlavour?'],
  ['an inherited name', 'constructor: x', 'unknown field'],
  ['a wrong flavour', 'defaultFlavour: quikc', 'did you mean quick?'],
  ['a wrong stage', 'finalStage: 5', 'a stage from 1 to 4'],
  ['a wrong colour', 'colours: { success: gren }', 'did you mean green?'],
  ['a wrong type', 'compiler: [a]', 'expected a program, found a list'],
  ['a repeated field', 'manual: again', 'given twice'],
  ['bad syntax', 'compiler: a: b', 'invalid YAML'],
  ['two documents', '---\nmanual: b', 'one YAML document'],
  ['deep brackets', `x: ${'['.repeat(100_000)}`, 'nesting'],
  ['deep dashes', `? ${'- '.repeat(100_000)}`, 'nesting'],
  ['depth through aliases', chain(100, (alias) => alias), 'nesting'],
  ['an alias bomb', chain(20, (alias) => Array<string>(9).fill(alias).join(', ')), 'aliases expanded'],
  ['an alias to itself', 'verboseCommand: &a { not: *a }', 'no anchor'],
])('refuses %s', async (_, line, message) => {
  const loading = load({ files: { 'hbuild.yaml': `manual: doc\n${line}` } });
  await expect(loading).rejects.toThrow(/^hbuild\.yaml:2: /);
  await expect(loading).rejects.toThrow(message);
});

it('refuses a huge file', () => expect(parseUserSettings('#'.repeat(300_000), 'f')).rejects.toThrow('256 KiB'));

it.each(['settings.md', 'flavours.md'])('accepts the examples in %s', async (page) => {
  const examples = [...readFileSync(ownFile('docs', page), 'utf8').matchAll(/```yaml\n(.*?)```/gs)];
  expect(examples).not.toEqual([]);
  for (const [, yaml = ''] of examples) await load({ files: { 'hbuild.yaml': yaml }, packageNames: ['core', 'app'] });
});

// After changing a shape, `npx vitest run test/config -u` rewrites the file.
it('ships the schema that the validator describes', () =>
  expect(`${JSON.stringify(userSettingsSchema, null, 2)}\n`).toMatchFileSnapshot('../../settings/hbuild.schema.json'));
