import { describe, expect, it } from 'vitest';
import { Scanner } from '../../src/cabal/scanner.js';
import { compareVersions, parseRange, showRange, withinRange, type VersionRange } from '../../src/cabal/version.js';

const range = (value: string): VersionRange =>
  new Scanner({ name: 'range', value, at: { file: 'f' } }).whole(parseRange);

describe('versions', () => {
  it('sort by number, the shorter first', () => {
    expect(['1.10', '1.0.0', '1.9', '1.0'].sort(compareVersions)).toEqual(['1.0', '1.0.0', '1.9', '1.10']);
  });

  it.each([
    ['== 1.2.*', '1.2 1.2.9', '1.1.9 1.3'],
    ['^>= 1.2.3', '1.2.3 1.2.10', '1.2.2 1.3'],
    ['^>= 1', '1 1.0.5', '1.1 0.9'],
    ['== { 1, 2.0 }', '1 2.0', '1.0 2'],
    ['<1||>2&&<=3', '0.9 2.1 3', '1 2 3.0'],
    ['(< 1 || > 2) && >= 0.5', '0.5 9', '0.4 1.5'],
    ['-none || (-any && > 1)', '2', '1'],
  ])('%s means the same when parsed and when shown', (text, inside, outside) => {
    for (const parsed of [range(text), range(showRange(range(text)))]) {
      expect(`${inside} ${outside}`.split(' ').filter((version) => withinRange(version, parsed))).toEqual(
        inside.split(' '),
      );
    }
  });

  it('relaxes only the bounds asked for', () => {
    expect(withinRange('3', range('>= 1 && < 2'), { upper: 'all' })).toBe(true);
    expect(withinRange('0', range('>= 1 && < 2'), { upper: 'all' })).toBe(false);
    expect(withinRange('3', range('< 2'), { upper: 'caret' })).toBe(false);
    expect(withinRange('3', range('^>= 1'), { upper: 'caret' })).toBe(true);
  });
});
