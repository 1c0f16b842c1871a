import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { hasGhc } from './tree.js';

function baseDirectory(): string {
  const args = ['field', 'base', 'import-dirs', '--simple-output', '--expand-pkgroot'];
  return spawnSync('ghc-pkg', args, { encoding: 'utf8' }).stdout.trim();
}

export const hasProfiling = hasGhc && existsSync(join(baseDirectory(), 'Prelude.p_hi'));
