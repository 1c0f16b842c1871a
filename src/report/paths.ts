import { existsSync } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { escapeRegExp } from '../system/text.js';
import { isQuotedSource, parseHeader, SPAN } from './diagnostics.js';
import type { Diagnostics } from './events.js';

/** The tree's root and the directory that hbuild was started in, both absolute. */
export interface Viewpoint {
  readonly root: string;
  readonly cwd: string;
}

/** Where a file's name may end: at a span, or at the colon of gcc's `a.c: In function` and Happy's `P.y: 3:`. */
const NAME_END = new RegExp(String.raw`(?<=\w)(?=${SPAN})|(?<=\.\w{1,8})(?=: )`, 'g');
const LONGEST_PATH = 1024;
const MOST_WORDS_IN_A_PATH = 12;

/** A path, absolute or from the root, as the user would type it. Files outside the tree keep absolute paths. */
export function displayPath(path: string, { root, cwd }: Viewpoint): string {
  const absolute = resolve(root, path);
  const near = !isAbsolute(path) || isInside(root, absolute) || isInside(cwd, absolute);
  return near ? relative(cwd, absolute) || '.' : absolute;
}

export function isInside(directory: string, path: string): boolean {
  return relative(directory, path).split(sep)[0] !== '..';
}

/** Shortens the absolute paths of the tree's files wherever they stand in a sentence. */
export function shortenPaths(text: string, view: Viewpoint): string {
  const root = resolve(view.root);
  if (root === sep) return text;
  const escaped = escapeRegExp(root);
  return text.replace(new RegExp(`(?<![\\w./-])${escaped}/[^\\s:,;'"\`)]+`, 'g'), (path) => displayPath(path, view));
}

/** A tool's output with `\n` line ends, no blank lines around it, and its paths as seen from `cwd`. */
export function relocate(diagnostics: Diagnostics, view: Viewpoint): string {
  const directory = resolve(view.root, diagnostics.directory);
  const move = (path: string): string =>
    displayPath(isAbsolute(path) ? path : relative(view.root, resolve(directory, path)), view);
  const isFile = (path: string): boolean => existsSync(resolve(directory, path));
  return diagnostics.text
    .replace(/\r+$/gm, '')
    .trimEnd()
    .replace(/^\s*\n/, '')
    .split('\n')
    .map((line) => (isQuotedSource(line) ? line : relocateLine(line, isFile, move)))
    .join('\n');
}

/**
 * Text cannot say where a path with spaces begins, nor whether `GHC/List.hs:1:1` is ours, so the disk decides.
 * Only the file that heads a message is taken on trust, as a LINE pragma may name one that is not there.
 */
function relocateLine(line: string, isFile: (path: string) => boolean, move: (path: string) => string): string {
  const header = parseHeader(line);
  const headEnd = header !== undefined && header.span !== '' && !/^<|: /.test(header.place) ? header.place.length : -1;
  let result = '';
  let done = 0;
  for (const { index: end } of line.matchAll(NAME_END)) {
    if (end < headEnd || (end > headEnd && isInString(line, end))) continue;
    const start = end === headEnd ? 0 : wordStarts(line, done, end).find((at) => isFile(line.slice(at, end)));
    if (start === undefined) continue;
    result += line.slice(done, start) + move(line.slice(start, end));
    done = end;
  }
  return result + line.slice(done);
}

/** GHC quotes expressions, and a string in one is the user's text. */
function isInString(line: string, index: number): boolean {
  return line.slice(0, index).split('"').length % 2 === 0;
}

/** Where a path that ends at `end` may begin, earliest first. */
function wordStarts(line: string, from: number, end: number): number[] {
  const starts: number[] = [];
  for (let at = end - 1; at >= Math.max(from, end - LONGEST_PATH) && starts.length < MOST_WORDS_IN_A_PATH; at--) {
    if (line[at] !== ' ' && (at === 0 || ' \t(['.includes(line.charAt(at - 1)))) starts.unshift(at);
  }
  return starts;
}
