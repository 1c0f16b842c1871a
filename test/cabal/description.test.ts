import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { componentOf } from '../../src/cabal/component.js';
import { parseDescription } from '../../src/cabal/description.js';
import { settleComponents } from '../../src/cabal/flags.js';
import { applyBuildInfoFile, type Package } from '../../src/cabal/index.js';
import { parseLayout } from '../../src/cabal/layout.js';
import { interpretProject } from '../../src/cabal/project-settings.js';
import { UserError } from '../../src/system/errors.js';
import { cabalFile, componentIn, PLATFORM, Rig } from './rig.js';

const sample = (name: string): string => readFileSync(new URL(`samples/${name}`, import.meta.url), 'utf8');

describe('a .cabal file', () => {
  it('gives its own fields before those of its conditionals', async () => {
    const tree = await new Rig({ 'modern.cabal': sample('modern.cabal') }).resolve();
    expect(componentIn(tree, 'modern').info).toMatchObject({
      cppOptions: ['-DFIRST', '--undef=X', '-DWIDE="yes"'],
      ghcOptions: ['-Wall', '-optl-Wl,-z,now', '-with-rtsopts=-N -A8m'],
      sourceDirs: ['src', 'more src'],
    });
    expect(componentIn(tree, 'modern', 'flib:bridge').foreign?.linuxVersion).toBe('4.2.3');
  });

  it('may use braces, tabs, any case and legacy fields', async () => {
    const library = componentIn(await new Rig({ 'braces.cabal': sample('braces.cabal') }).resolve(), 'braces');
    expect(library.info).toMatchObject({
      cppOptions: ['-DN=5'],
      ghcOptions: ['-O0'],
      extensions: ['CPP'],
      sourceDirs: ['src'],
    });
    expect(library.tools.map((tool) => tool.program)).toEqual(['alex', 'happy']);
  });

  it('gets a note for a field that cabal only warns about', async () => {
    const rig = new Rig({ 'p.cabal': cabalFile('p', 'library', '  colour: red', '  x-mine: 1') });
    expect(componentIn(await rig.resolve(), 'p').problem).toBeUndefined();
    expect(rig.notes).toEqual([expect.stringMatching(/p.cabal:5: ignoring the unknown field colour/)]);
  });

  const doubling = Array.from({ length: 40 }, (_, n) => `common c${n + 1}\n  import: c${n}, c${n}`);
  it.each([
    [['library', '  build-depends:', '    -- note', '    base >>= 2'], /^p.cabal:7: build-depends: expected a version/],
    [['library', '  build-depends: base', '    mtl'], /^p.cabal:6: .*a comma/],
    [['library', '  exposed-modules: a'], /^p.cabal:5: .*module name/],
    [['flag big', 'library', '  if flag(bog)'], /^p.cabal:6: .*not declared\ndid you mean big/],
    [['library', '  import: nothing'], /^p.cabal:5: no common stanza/],
    [['library', '  else'], /^p.cabal:5: .*no "if"/],
    [['library {'], /^p.cabal:4: .*never closed/],
    [['library', 'library'], /^p.cabal:5: .*twice/],
    [['library', `  if ${'('.repeat(100_000)}`], /^p.cabal:5: .*limit/],
    [['library {', 'if true {'.repeat(100_000)], /^p.cabal:5: .*limit/],
    [['common c0', ...doubling], /limit of 500000 entries/],
  ])('is refused with its line (%#)', async (lines, message) => {
    expect(await new Rig({ 'p.cabal': cabalFile('p', ...lines) }).failure()).toMatch(message);
  });

  it.each([
    [['build-type: Make', 'library'], /^p.cabal:4: p uses build-type: Make[^]*have cabal provide it/],
    [['library', '  signatures: Str'], /^p.cabal:5: p uses Backpack/],
    [['library', '  extra-bundled-libraries: Cx'], /^p.cabal:5: .*extra-bundled-libraries/],
  ])('carries a refusal of what is not supported (%#)', async (lines, message) => {
    expect(await new Rig({ 'p.cabal': cabalFile('p', ...lines) }).problem('p')).toMatch(message);
  });

  it('takes what a configure script wrote', async () => {
    const text = cabalFile('p', 'library', '  cc-options: -DA', 'executable e', '  main-is: M.hs');
    const [pkg] = (await new Rig({ 'p.cabal': text }).resolve()).packages;
    const written = 'buildable: True\ncc-options: -DB\nld-options:\n\nexecutable: e\nbuildable: False\n';
    const { components } = applyBuildInfoFile(pkg as Package, written, '/p.buildinfo');
    expect(components.map(({ label, info }) => [label, info.ccOptions])).toEqual([['lib', ['-DA', '-DB']]]);
  });
});

describe('damaged text', () => {
  const pieces = [
    ...'{}()\n\t :,"\\*!-',
    '--',
    'if ',
    'else',
    '>=',
    '||',
    'import: ',
    '__proto__',
    '\0',
    'é',
    '"\\9999999"',
  ];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(12), fc.constantFrom('', ...pieces)), {
    minLength: 1,
    maxLength: 6,
  });
  const check = (texts: string[], read: (text: string) => void): void => {
    const property = fc.property(fc.constantFrom(...texts), edits, (original, changes) => {
      const text = changes.reduce((now, [seed, length, piece]) => {
        const start = (seed * 7919) % (now.length + 1);
        return now.slice(0, start) + piece + now.slice(start + length);
      }, original);
      try {
        read(text);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        expect(error.details.at?.line).toBeLessThanOrEqual(text.split('\n').length);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  };

  it('gives a package or a located error', () => {
    check(readdirSync(new URL('samples', import.meta.url)).map(sample), (text) => {
      const description = parseDescription(text, '/p.cabal', '/');
      for (const settled of settleComponents(description, PLATFORM, {})) componentOf(description, settled, []);
    });
  });

  it('gives a project or a located error', () => {
    const text =
      'packages: a/{b,c}/ "d e"\nconstraints: any.a ==1, b +f -g\n' +
      'allow-newer: a-1:^b, *:c\npackage a\n  flags: +x\n  tests: True\n';
    check([text], (damaged) => interpretProject([], parseLayout(damaged, '/cabal.project', 'project'), '/'));
  });
});
