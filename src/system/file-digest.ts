import { createHash } from 'node:crypto';
import { createReadStream, readFileSync } from 'node:fs';
import { digestOf, type Digest } from './digest.js';

/** Up to this size, reading a file at once is quicker than a trip through the thread pool and blocks nobody long. */
export const SMALL_FILE_BYTES = 2 * 1024 * 1024;

export async function digestOfFile(path: string, size: number): Promise<Digest> {
  if (size <= SMALL_FILE_BYTES) return digestOf(readFileSync(path));
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path, { highWaterMark: 1024 * 1024 })) hash.update(chunk as Buffer);
  return hash.digest('hex') as Digest;
}
