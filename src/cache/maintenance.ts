import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt } from '../system/errors.js';
import { sum } from '../system/grouping.js';
import { statOf } from '../system/observations.js';
import { conditionOf } from './copy.js';
import { digestInName, evict, Layout, type StoredFile } from './layout.js';
import { parseManifest, type Manifest } from './manifest.js';
import { resetUsage } from './usage.js';

export interface CacheStats {
  readonly keys: number;
  readonly results: number;
  readonly blobs: number;
  readonly bytes: number;
}

export interface VerifyReport {
  /** Counts of blobs and results. */
  readonly checked: number;
  readonly damaged: number;
  /** Sound results that were removed because one of their blobs is gone. */
  readonly incomplete: number;
}

export interface PruneReport {
  readonly removed: number;
  readonly freedBytes: number;
  /** What is left. */
  readonly bytes: number;
}

/** A temporary file this old belongs to a build that was killed. */
const ABANDONED_MS = 60 * 60 * 1000;

export function cacheStats(directory: string): CacheStats {
  const files = new Layout(directory).scan();
  const results = files.filter(({ kind }) => kind === 'result');
  return {
    keys: new Set(results.map(({ path }) => dirname(path))).size,
    results: results.length,
    blobs: files.filter(({ kind }) => kind === 'blob').length,
    bytes: sum(files, ({ size }) => size),
  };
}

/** Checks every file against its digest, and removes what is damaged or of no use. */
export async function verifyCache(directory: string): Promise<VerifyReport> {
  const layout = new Layout(directory);
  const files = layout.scan().filter(({ kind }) => kind !== 'temporary');
  const damaged: StoredFile[] = [];
  for (const file of files.filter(({ kind }) => kind === 'blob')) {
    const blob = { digest: digestInName(file.path), size: file.size };
    if ((await conditionOf(file.path, blob).catch(() => 'different')) === 'different') damaged.push(file);
  }
  damaged.forEach(evict);
  let incomplete = 0;
  for (const file of files.filter(({ kind }) => kind === 'result')) {
    const manifest = readManifest(file.path);
    if (manifest?.files.every(({ digest, size }) => statOf(layout.blob(digest))?.size === size)) continue;
    if (manifest !== undefined) incomplete++;
    else if (statOf(file.path) !== undefined) damaged.push(file);
    evict(file);
  }
  return { checked: files.length, damaged: damaged.length, incomplete };
}

/** Removes the least recently used files until at most `maxBytes` are left. */
export function pruneCache(directory: string, maxBytes: number): PruneReport {
  return prune(new Layout(directory), maxBytes, maxBytes);
}

/** Evicts down to `target`, if there is more than `limit`. */
export function prune(layout: Layout, limit: number, target: number): PruneReport {
  const files = layout.scan().sort((a, b) => a.usedMs - b.usedMs);
  const before = sum(files, ({ size }) => size);
  let bytes = before;
  let removed = 0;
  for (const file of files) {
    const crowded = before > limit && (bytes > target || target === 0);
    const unwanted = file.kind === 'temporary' ? Date.now() - file.usedMs > ABANDONED_MS : crowded;
    if (!unwanted || !evict(file)) continue;
    bytes -= file.size;
    removed++;
  }
  if (statOf(layout.root) !== undefined) resetUsage(layout, bytes);
  return { removed, freedBytes: before - bytes, bytes };
}

function readManifest(path: string): Manifest | undefined {
  return attempt(() => parseManifest(readFileSync(path), digestInName(path), digestInName(dirname(path))));
}
