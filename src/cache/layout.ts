import { randomBytes } from 'node:crypto';
import { mkdirSync, rmdirSync, unlinkSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import type { Digest } from '../system/digest.js';
import { attempt, errorCode } from '../system/errors.js';
import { namesIn, statOf } from '../system/observations.js';
import { isDigest } from './manifest.js';

export interface StoredFile {
  readonly kind: 'blob' | 'result' | 'temporary';
  readonly path: string;
  readonly size: number;
  readonly usedMs: number;
}

const SHARD = /^[0-9a-f]{2}$/;
const TEMPORARY = /^hbuild-[0-9a-f]{16}-\d+$/;
const processNonce = randomBytes(8).toString('hex');
let temporaries = 0;

/** Where things lie in a cache directory. A file with any other kind of name is not the cache's, and is left alone. */
export class Layout {
  readonly root: string;
  readonly usage: string;

  constructor(directory: string) {
    this.root = resolve(directory, 'v1');
    this.usage = `${this.root}/hbuild-usage`;
  }

  blob(digest: Digest): string {
    return `${this.root}/blobs/${digest.slice(0, 2)}/${digest}`;
  }

  /** A directory with a file for each result, so that concurrent builds never rewrite a shared list. */
  results(key: Digest): string {
    return `${this.root}/results/${key.slice(0, 2)}/${key}`;
  }

  /** An empty file that marks a result as wrong. It takes no room, and so is never evicted. */
  refusal(manifest: Digest): string {
    return `${this.root}/refused/${manifest}`;
  }

  temporary(): string {
    return `${this.root}/tmp/hbuild-${processNonce}-${temporaries++}`;
  }

  resultsOf(key: Digest): StoredFile[] {
    return filesIn(this.results(key), 'result', isDigest);
  }

  scan(): StoredFile[] {
    const shards = (name: string): string[] => pathsIn(`${this.root}/${name}`, (shard) => SHARD.test(shard));
    const keys = shards('results').flatMap((shard) => pathsIn(shard, isDigest));
    return [
      ...keys.flatMap((key) => filesIn(key, 'result', isDigest)),
      ...shards('blobs').flatMap((shard) => filesIn(shard, 'blob', isDigest)),
      ...filesIn(`${this.root}/tmp`, 'temporary', (name) => TEMPORARY.test(name)),
    ];
  }
}

export function digestInName(path: string): Digest {
  return basename(path) as Digest;
}

/** Whether the file was there and could be removed. */
export function discard(path: string): boolean {
  try {
    unlinkSync(path);
    return true;
  } catch {
    return false;
  }
}

export function evict({ kind, path }: Pick<StoredFile, 'kind' | 'path'>): boolean {
  const removed = discard(path);
  // This fails if the key has other results.
  if (kind === 'result') attempt(() => rmdirSync(dirname(path)));
  return removed;
}

/** Runs `write`, and again after making the file's directory if that is missing. */
export function inDirectory<V>(path: string, write: () => V): V {
  try {
    return write();
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw error;
    mkdirSync(dirname(path), { recursive: true });
    return write();
  }
}

function pathsIn(directory: string, wanted: (name: string) => boolean): string[] {
  return (namesIn(directory) ?? []).filter(wanted).map((name) => `${directory}/${name}`);
}

function filesIn(directory: string, kind: StoredFile['kind'], wanted: (name: string) => boolean): StoredFile[] {
  return pathsIn(directory, wanted).flatMap((path) => {
    const stats = statOf(path);
    return stats?.isFile() ? [{ kind, path, size: stats.size, usedMs: stats.mtimeMs }] : [];
  });
}
