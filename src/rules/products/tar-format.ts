/** Writes a .tar.gz whose bytes depend only on the entries' paths, contents and executable bits. */
import { createReadStream, createWriteStream, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Header, type HeaderData } from 'tar/header';

/** A file to be shipped. `path` is relative, with slashes. */
export type Entry = { readonly path: string } & (
  { readonly from: string } | { readonly text: string } | { readonly link: string }
);

const BLOCK = 512;
/** The date that `cabal sdist` gives every file. */
const DATE = new Date(1e12);

export function modeOf(entry: Entry): number {
  return 'from' in entry && (statSync(entry.from).mode & 0o100) !== 0 ? 0o755 : 0o644;
}

/** The directories above a relative path, outermost first. */
export function parentsOf(path: string): string[] {
  const parent = dirname(path);
  return parent === '.' ? [] : [...parentsOf(parent), parent];
}

export async function writeTarball(file: string, entries: readonly Entry[], signal?: AbortSignal): Promise<void> {
  const { createGzip } = await import('node:zlib');
  await pipeline(blocks(entries), createGzip(), createWriteStream(file), { signal });
}

async function* blocks(entries: readonly Entry[]): AsyncGenerator<Buffer> {
  const directories = new Set<string>();
  for (const entry of entries.toSorted((a, b) => (a.path < b.path ? -1 : 1))) {
    for (const parent of parentsOf(entry.path))
      if (directories.size < directories.add(parent).size)
        yield header({ path: `${parent}/`, type: 'Directory', mode: 0o755 });
    if ('link' in entry) {
      yield header({ path: entry.path, type: 'SymbolicLink', mode: 0o777, linkpath: entry.link });
      continue;
    }
    const size = 'text' in entry ? Buffer.byteLength(entry.text) : statSync(entry.from).size;
    yield header({ path: entry.path, type: 'File', mode: modeOf(entry), size });
    if ('text' in entry) yield Buffer.from(entry.text);
    else if (size > 0) yield* createReadStream(entry.from, { end: size - 1 });
    yield padding(size);
  }
  yield Buffer.alloc(2 * BLOCK);
}

function padding(size: number): Buffer {
  return Buffer.alloc((BLOCK - (size % BLOCK)) % BLOCK);
}

/** POSIX ustar, which every cabal reads. A name that cannot fit gets GNU's extension, as older cabals lack PAX. */
function header(data: HeaderData & { readonly path: string }): Buffer {
  const block = Buffer.alloc(BLOCK);
  new Header({ uid: 0, gid: 0, size: 0, mtime: DATE, ...data }).encode(block);
  const written = new Header(block);
  const long = (type: HeaderData['type'], text = '', stored = ''): Buffer[] => {
    if (text === stored) return [];
    const bytes = Buffer.from(`${text}\0`);
    return [header({ path: '././@LongLink', type, mode: 0o644, size: bytes.length }), bytes, padding(bytes.length)];
  };
  return Buffer.concat([
    ...long('NextFileHasLongLinkpath', data.linkpath, written.linkpath),
    ...(data.type?.startsWith('NextFile') ? [] : long('NextFileHasLongPath', data.path, written.path)),
    block,
  ]);
}
