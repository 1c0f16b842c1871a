import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { openCache, type Cache, type CacheOptions, type Outputs } from '../../src/cache/index.js';
import { digestOf } from '../../src/system/digest.js';
import { Sandbox } from '../engine/sandbox.js';

/** A checkout with a cache. Keys are given as plain words. */
export class Client extends Sandbox {
  readonly warnings: string[] = [];
  readonly directory: string;
  readonly cache: Cache;

  constructor(options: Partial<CacheOptions> = {}) {
    super();
    this.directory = options.directory ?? this.path('cache');
    this.cache = openCache({ ...options, directory: this.directory, warn: (message) => this.warnings.push(message) });
  }

  outputs(names: readonly string[]): Outputs {
    return Object.fromEntries(names.map((name) => [name, this.path(`out/${name}`)]));
  }

  store(key: string, files: Record<string, string | Buffer>, meta: unknown = key): Promise<void> {
    for (const [name, content] of Object.entries(files)) this.write(`out/${name}`, content);
    const digests = Object.fromEntries(Object.entries(files).map(([name, content]) => [name, digestOf(content)]));
    this.cache.store(digestOf(key), this.outputs(Object.keys(files)), digests, meta);
    return this.cache.flush();
  }

  restore(key: string, names: readonly string[], wanted: unknown = key): Promise<unknown> {
    return this.cache.restore(digestOf(key), this.outputs(names), (meta) => meta === wanted);
  }

  /** The results that the key has for these outputs, in the order in which they are offered. */
  async offers(key: string, names: readonly string[]): Promise<unknown[]> {
    const offered: unknown[] = [];
    await this.cache.restore(digestOf(key), this.outputs(names), (meta) => offered.push(meta) < 0);
    return offered;
  }

  blob(content: string): string {
    return join(this.directory, 'v1/blobs', digestOf(content).slice(0, 2), digestOf(content));
  }
}

export function filesUnder(directory: string): string[] {
  const entries = readdirSync(directory, { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
}
