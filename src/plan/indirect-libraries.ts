/** C libraries that only name other files: thin archives, whose members no linker lists, and linker scripts. */
import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { dirname, isAbsolute } from 'node:path';
import { attempt } from '../system/errors.js';

const THIN = '!<thin>\n';
const HEADER_BYTES = 60;

/** The files, and all that they name. A script's names may be looked for in `directories`. */
export function withFilesNamed(paths: readonly string[], directories: readonly string[] = []): string[] {
  const all = new Set(paths);
  for (const path of all) {
    const start = /\.(a|so)$/.test(path) ? attempt(() => startOf(path)) : undefined;
    if (start === undefined || /^(!<arch>|\x7fELF)/.test(start)) continue;
    const names = attempt(() => (start === THIN ? membersOf(path) : namesInScript(path))) ?? [];
    const searched = [dirname(path), ...(start === THIN ? [] : directories)];
    for (const name of names)
      for (const each of isAbsolute(name) ? [name] : searched.map((directory) => `${directory}/${name}`)) all.add(each);
  }
  return [...all];
}

/** The table of symbols, if there is one, is followed by the table of names. */
function membersOf(path: string): string[] {
  const bytes = readFileSync(path);
  for (let offset = THIN.length; offset < bytes.length;) {
    const header = bytes.toString('latin1', offset, offset + HEADER_BYTES);
    const [start, size] = [offset + HEADER_BYTES, Math.abs(Number(header.slice(48, 58)))];
    if (header.startsWith('// '))
      return bytes
        .toString('utf8', start, start + size)
        .split('/\n')
        .slice(0, -1);
    offset = start + size + (size % 2);
  }
  return [];
}

function namesInScript(path: string): string[] {
  const text = readFileSync(path, 'utf8').replace(/\/\*[^]*?\*\//g, ' ');
  const lists = text.includes('\0') ? [] : [...text.matchAll(/\b(?:INPUT|GROUP)\s*\(((?:[^()]|\([^()]*\))*)\)/g)];
  return lists
    .flatMap(([, list = '']) => list.match(/"[^"]*"|[^\s,()]+/g) ?? [])
    .map((word) => word.replaceAll('"', ''))
    .map((word) => word.replace(/^-l:/, ''))
    .flatMap((word) => (word.startsWith('-l') ? ['a', 'so'].map((suffix) => `lib${word.slice(2)}.${suffix}`) : word))
    .filter((word) => word !== 'AS_NEEDED');
}

function startOf(path: string): string {
  const [descriptor, start] = [openSync(path, 'r'), Buffer.alloc(THIN.length)];
  try {
    readSync(descriptor, start);
    return start.toString('latin1');
  } finally {
    closeSync(descriptor);
  }
}
