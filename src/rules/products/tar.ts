import { createReadStream, createWriteStream, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';

/** A file to be shipped. `path` is relative, with slashes. */
export type Entry = { readonly path: string } & (
  { readonly from: string } | { readonly text: string } | { readonly link: string }
);

const BLOCK = 512;
/** The date that `cabal sdist` gives every file. */
const DATE = 1_000_000_000;

export function modeOf(entry: Entry): number {
  return 'from' in entry && (statSync(entry.from).mode & 0o100) !== 0 ? 0o755 : 0o644;
}

/** The directories above a relative path, outermost first. */
export function parentsOf(path: string): string[] {
  const parent = dirname(path);
  return parent === '.' ? [] : [...parentsOf(parent), parent];
}

/** Writes a .tar.gz whose bytes depend only on the entries' paths, contents and executable bits. */
export async function writeTarball(file: string, entries: readonly Entry[], signal?: AbortSignal): Promise<void> {
  const { createGzip } = await import('node:zlib');
  await pipeline(blocks(entries), createGzip(), createWriteStream(file), { signal });
}

async function* blocks(entries: readonly Entry[]): AsyncGenerator<Buffer> {
  const directories = new Set<string>();
  for (const entry of entries.toSorted((a, b) => (a.path < b.path ? -1 : 1))) {
    for (const parent of parentsOf(entry.path))
      if (directories.size < directories.add(parent).size) yield header(`${parent}/`, '5', 0o755, 0);
    if ('link' in entry) {
      yield header(entry.path, '2', 0o777, 0, entry.link);
      continue;
    }
    const size = 'text' in entry ? Buffer.byteLength(entry.text) : statSync(entry.from).size;
    yield header(entry.path, '0', modeOf(entry), size);
    if ('text' in entry) yield Buffer.from(entry.text);
    else if (size > 0) yield* createReadStream(entry.from, { end: size - 1 });
    yield padding(size);
  }
  yield Buffer.alloc(2 * BLOCK);
}

function padding(size: number): Buffer {
  return Buffer.alloc((BLOCK - (size % BLOCK)) % BLOCK);
}

/** POSIX ustar, which every cabal reads. Only a name that cannot fit gets GNU's extension. */
function header(path: string, type: string, mode: number, size: number, link = ''): Buffer {
  const name = Buffer.from(path);
  const cut = name.length <= 100 ? -1 : name.indexOf('/', name.length - 101);
  const fits = name.length <= 100 || (cut > 0 && cut <= 155 && cut < name.length - 1);
  const block = Buffer.alloc(BLOCK);
  const octal = (value: number, offset: number, width: number): number =>
    block.write(value.toString(8).padStart(width - 1, '0'), offset);
  name.subarray(fits ? cut + 1 : 0).copy(block, 0, 0, 100);
  if (fits && cut > 0) name.copy(block, 345, 0, cut);
  octal(mode, 100, 8);
  octal(0, 108, 8);
  octal(0, 116, 8);
  octal(size, 124, 12);
  octal(DATE, 136, 12);
  block.write(type, 156);
  block.write(link, 157, 100);
  block.write('ustar\x0000', 257);
  block.fill(' ', 148, 156);
  const checksum = block.reduce((sum, byte) => sum + byte, 0);
  block.write(`${checksum.toString(8).padStart(6, '0')}\0`, 148);
  const long = (kind: string, text: string): Buffer[] => {
    const bytes = Buffer.from(`${text}\0`);
    return [header('././@LongLink', kind, 0o644, bytes.length), bytes, padding(bytes.length)];
  };
  return Buffer.concat([
    ...(Buffer.byteLength(link) > 100 ? long('K', link) : []),
    ...(fits ? [] : long('L', path)),
    block,
  ]);
}
