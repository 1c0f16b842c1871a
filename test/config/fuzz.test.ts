import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseSettingsFile } from '../../src/config/settings.js';
import { parseUserSettings } from '../../src/config/user-settings.js';
import { splitValue } from '../../src/config/words.js';
import { UserError } from '../../src/system/errors.js';

const RUNS = { seed: 1, numRuns: 400 };

/** A valid text with a few parts overwritten. */
function damaged(valid: string, fragments: readonly string[]): fc.Arbitrary<string> {
  const insert = fc.oneof({ weight: 4, arbitrary: fc.constantFrom(...fragments) }, fc.fullUnicodeString());
  return fc
    .array(fc.tuple(fc.nat(valid.length), fc.nat(6), insert), { maxLength: 4 })
    .map((edits) => edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), valid));
}

async function expectValueOrLocatedError(texts: fc.Arbitrary<string>, parse: (text: string) => unknown): Promise<void> {
  const outcomes = new Set<string>();
  const property = fc.asyncProperty(texts, async (text) => {
    try {
      await parse(text);
      outcomes.add('value');
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      expect(error.details.at?.line).toBeGreaterThanOrEqual(1);
      expect(error.details.at?.line).toBeLessThanOrEqual(text.split('\n').length);
      outcomes.add('error');
    }
  });
  await fc.assert(property, RUNS);
  expect(outcomes.size).toBe(2);
}

it('hadrian.settings gives a value or a located error', () => {
  const valid = `*.p.ghc.hs.opts += "-a -b" # c\nstage1.*.cabal.configure.opts = --flags='a -b'\nruntest.opts += x\n`;
  const texts = damaged(valid, [...'"\'\\#=+*.\n\0 ', '__proto__', '-f']);
  return expectValueOrLocatedError(texts, (text) => parseSettingsFile(text, 'f', 'f', ['p']));
});

it('hbuild.yaml gives a value or a located error', () => {
  const valid = `finalStage: 3\ncolours: { success: red }\nflavours:\n  a: &a\n    ways: [v]\n    args:
      - when: { not: { stage: 0 }, input: "**/A.hs" }\n        add: [-O]\n  b: { <<: *a }\n`;
  const tags = ['!!set ', '!!omap ', '!!pairs ', '!!binary ', '!!timestamp ', '!!null ', '!x ', '%YAML 1.1\n---\n'];
  const texts = damaged(valid, [...'[]{},"\'#|>~\t\n', ': ', '- ', '? ', '*a', '&a ', '__proto__', '---\n', ...tags]);
  return expectValueOrLocatedError(texts, (text) => parseUserSettings(text, 'f'));
});

it('reads back any words quoted as for a shell', () => {
  const quote = (word: string): string => `'${word.replaceAll("'", String.raw`'\''`)}'`;
  const property = fc.property(fc.array(fc.string()), (words) => {
    expect(splitValue(words.map(quote).join(' '), undefined)).toEqual(words);
  });
  fc.assert(property, RUNS);
});
