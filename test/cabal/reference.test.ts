import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { compareVersions } from '../../src/cabal/index.js';
import { differences, referenceReadings } from './reference.js';
import { hasPrograms } from './rig.js';

const samples = fileURLToPath(new URL('samples', import.meta.url));
// GHC 9.12 ships a Cabal library with other types for paths than Reference.hs uses.
const usable =
  hasPrograms('ghc', 'runghc') &&
  compareVersions(execFileSync('ghc', ['--numeric-version'], { encoding: 'utf8' }), '9.12') < 0;

describe.skipIf(!usable)('the Cabal library that ships with GHC', () => {
  it('reads the samples as we do', () => {
    const files = readdirSync(samples).map((name) => join(samples, name));
    const readings = referenceReadings(files);
    expect(readings.map((reading) => reading?.length)).toEqual(files.map(() => 2));
    expect(files.flatMap((file, index) => differences(file, readings[index] ?? []))).toEqual([]);
  });
});
