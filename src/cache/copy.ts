import { constants, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { digestOf } from '../system/digest.js';
import { errorCode } from '../system/errors.js';
import { digestOfFile, SMALL_FILE_BYTES } from '../system/file-digest.js';
import { statOf } from '../system/observations.js';
import { inDirectory } from './layout.js';
import type { Blob } from './manifest.js';

export type Condition = 'whole' | 'missing' | 'different';

export function conditionOf(path: string, blob: Blob): Promise<Condition> {
  return compare(path, blob, async () => (await digestOfFile(path, blob.size)) === blob.digest);
}

/** Copies a file that should be this blob, checking the very bytes that are copied. Throws if it cannot write. */
export function copyChecked(source: string, target: string, blob: Blob): Promise<Condition> {
  return compare(source, blob, async () => {
    if (blob.size > SMALL_FILE_BYTES) {
      mkdirSync(dirname(target), { recursive: true });
      await copyFile(source, target, constants.COPYFILE_FICLONE);
      return (await digestOfFile(target, blob.size)) === blob.digest;
    }
    const bytes = readFileSync(source);
    if (digestOf(bytes) !== blob.digest) return false;
    inDirectory(target, () => writeFileSync(target, bytes));
    return true;
  });
}

async function compare(path: string, blob: Blob, hasDigest: () => Promise<boolean>): Promise<Condition> {
  const stats = statOf(path);
  if (!stats?.isFile()) return 'missing';
  try {
    return stats.size === blob.size && (await hasDigest()) ? 'whole' : 'different';
  } catch (error) {
    // Another build can evict a blob at any moment.
    if (errorCode(error) === 'ENOENT') return 'missing';
    throw error;
  }
}
