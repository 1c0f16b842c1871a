/** Reading and writing whole files. */
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt } from './errors.js';

/** A reader, or the build after a crash, finds the old content or the new, never a part. */
export function writeAtomically(path: string, content: string | Uint8Array): void {
  const temporary = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(temporary, content);
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

/** Makes the file's directory if need be. Unlike `writeAtomically`, it can write to a pipe or through a link. */
export function writeInPlace(path: string, content: string | Uint8Array): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

export function readIfPresent(path: string): string | undefined {
  return attempt(() => readFileSync(path, 'utf8'));
}

/** A JSON record of hbuild's own. Undefined if it is missing, damaged or in another format. */
export function readFormatted<T extends { readonly format: number }>(path: string, format: number): T | undefined {
  const record = attempt(() => JSON.parse(readFileSync(path, 'utf8')) as T | null);
  return record?.format === format ? record : undefined;
}
