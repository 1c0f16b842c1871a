/** A thin archive holds only the names of its members, and linkers do not list those among the files that they read. */
import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { attempt } from '../system/errors.js';

const MAGIC = '!<thin>\n';
const HEADER_BYTES = 60;

/** The files, and the members of those that are thin archives. */
export function withThinMembers(paths: readonly string[]): string[] {
  const all = new Set(paths);
  for (const path of all)
    if (path.endsWith('.a')) for (const member of attempt(() => membersOf(path)) ?? []) all.add(member);
  return [...all];
}

/** The table of symbols, if there is one, is followed by the table of names. */
function membersOf(path: string): string[] {
  if (!isThin(path)) return [];
  const bytes = readFileSync(path);
  for (let offset = MAGIC.length; offset < bytes.length;) {
    const header = bytes.toString('latin1', offset, offset + HEADER_BYTES);
    const [start, size] = [offset + HEADER_BYTES, Math.abs(Number(header.slice(48, 58)))];
    if (header.startsWith('// ')) {
      const names = bytes.toString('utf8', start, start + size).split('/\n');
      return names.slice(0, -1).map((name) => resolve(dirname(path), name));
    }
    offset = start + size + (size % 2);
  }
  return [];
}

function isThin(path: string): boolean {
  const [descriptor, start] = [openSync(path, 'r'), Buffer.alloc(MAGIC.length)];
  try {
    readSync(descriptor, start);
    return start.toString('latin1') === MAGIC;
  } finally {
    closeSync(descriptor);
  }
}
