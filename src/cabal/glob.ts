import { join, resolve } from 'node:path';
import { UserError, type Location } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import { compareVersions } from './version.js';

const MAX_ALTERNATIVES = 1000;
/** Symbolic links can make a directory endless. */
const MAX_DIRECTORY_DEPTH = 30;

/** The absolute paths that an entry of `packages` matches, with `*`, `**`, `{a,b}`, and a final `/` for directories. */
export function expandPackageGlob(inputs: Inputs, root: string, glob: string, at: Location): string[] {
  const matches = alternatives(glob, at).flatMap((pattern) => {
    let paths = [pattern.startsWith('/') ? '/' : root];
    const segments = pattern.split('/').filter((segment) => segment !== '');
    if (segments[0] === '~') paths = [resolve(inputs.env('HOME') ?? '/', segments.shift()?.slice(1) ?? '')];
    for (const segment of segments) {
      paths = paths.flatMap((path) => {
        if (segment === '**') return directoriesFrom(inputs, path, MAX_DIRECTORY_DEPTH);
        const names = segment.includes('*')
          ? inputs.list(path).filter((name) => matchesName(segment, name))
          : [segment];
        return names.map((name) => join(path, name));
      });
    }
    return paths.filter((path) => (pattern.endsWith('/') ? inputs.kind(path) === 'directory' : inputs.kind(path)));
  });
  return [...new Set(matches)];
}

/** A directory and those below it, less what build tools write. */
function directoriesFrom(inputs: Inputs, path: string, depth: number): string[] {
  if (depth < 0 || inputs.kind(path) !== 'directory') return [];
  const names = inputs.list(path).filter((name) => !/^(\..*|_build|dist-newstyle)$/.test(name));
  return [path, ...names.flatMap((name) => directoriesFrom(inputs, join(path, name), depth - 1))];
}

function alternatives(glob: string, at: Location): string[] {
  const done: string[] = [];
  const pending = [glob];
  for (let steps = 0, next = pending.pop(); next !== undefined; next = pending.pop()) {
    if (++steps > MAX_ALTERNATIVES) throw new UserError(`a glob has over ${MAX_ALTERNATIVES} alternatives`, { at });
    const group = /\{([^{}]*)\}/.exec(next);
    if (group === null) {
      done.push(next);
      continue;
    }
    const [before, after] = [next.slice(0, group.index), next.slice(group.index + group[0].length)];
    for (const choice of (group[1] ?? '').split(',').reverse()) pending.push(before + choice + after);
  }
  return done;
}

function matchesName(pattern: string, name: string): boolean {
  if (name.startsWith('.') && !pattern.startsWith('.')) return false;
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop() ?? '';
  let offset = first.length;
  for (const piece of middle) {
    offset = name.indexOf(piece, offset);
    if (offset < 0) return false;
    offset += piece.length;
  }
  return name.startsWith(first) && name.endsWith(last) && offset <= name.length - last.length;
}

/**
 * The files that an entry of `data-files` or the like matches, relative to `directory` and sorted.
 * It is a path, `dir/*.ext`, or either with a last directory of `**`. None may match.
 */
export function expandFileGlob(inputs: Inputs, directory: string, glob: string, specVersion: string): string[] {
  const segments = glob.split('/');
  const pattern = segments.pop() ?? '';
  const recursive = segments.at(-1) === '**';
  if (recursive) segments.pop();
  if (segments.some((segment) => segment.includes('*')) || !/^(\*\.)?[^*]*$/.test(pattern)) {
    throw new UserError(`${glob} is not a Cabal file glob`, {
      at: { file: directory },
      hint: 'the forms are dir/name, dir/*.ext, dir/**/*.ext and dir/**/name',
    });
  }
  const isFile = (path: string): boolean => inputs.kind(resolve(directory, path)) === 'file';
  if (!glob.includes('*')) return isFile(glob) ? [join(glob)] : [];
  // From version 2.4 of the format, `*.gz` matches `a.tar.gz` too.
  const anySuffix = compareVersions(specVersion, '2.4') >= 0;
  const matches = (name: string): boolean => {
    if (!pattern.startsWith('*')) return name === pattern;
    const dot = name.indexOf('.');
    return dot > 0 && (anySuffix ? name.endsWith(pattern.slice(1)) : name.slice(dot) === pattern.slice(1));
  };
  const walk = (place: string, depth: number): string[] =>
    inputs.list(resolve(directory, place)).flatMap((name) => {
      const path = join(place, name);
      if (matches(name) && isFile(path)) return [path];
      const descend = recursive && depth < MAX_DIRECTORY_DEPTH && inputs.kind(resolve(directory, path)) === 'directory';
      return descend ? walk(path, depth + 1) : [];
    });
  return walk(segments.join('/'), 0).sort();
}
