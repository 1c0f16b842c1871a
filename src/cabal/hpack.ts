import { dirname, isAbsolute, join, resolve } from 'node:path';
import { digestOf } from '../system/digest.js';
import { UserError, type Location } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import { runCommand } from '../system/process.js';
import { parseDescription, type Description } from './description.js';
import { memoise } from './memo.js';
import { yamlReader } from './yaml-file.js';

const NOT_SOURCES = /^(\..*|dist-newstyle|node_modules|_build)$/;
const MAX_DIRECTORY_DEPTH = 30;
const MAX_INCLUDES = 100;

/** What hpack makes of a package.yaml. It prints the result, so the source directory stays as it is. */
export async function describeWithHpack(file: string, inputs: Inputs, stateDir: string): Promise<Description> {
  const directory = dirname(file);
  const record = join(stateDir, 'hpack', `${digestOf(file).slice(0, 16)}.json`);
  const text = await memoise(inputs, record, file, async (own) => {
    await observeInputs(file, own, stateDir);
    const hpack = own.which('hpack');
    if (hpack === undefined) {
      throw new UserError('hpack is needed to read this file, and is not on PATH', { at: { file } });
    }
    own.stamp(hpack);
    const result = await runCommand({ program: hpack, args: ['package.yaml', '-'], cwd: directory });
    if (result.status === 0) return result.stdout;
    const line = /package\.yaml:(\d+)/.exec(result.output)?.[1];
    const at = { file, line: line === undefined ? undefined : Number(line) };
    throw new UserError('hpack cannot read the file', { at, facts: result.output.trim().split('\n') });
  });
  try {
    const description = parseDescription(text, file, directory);
    relocate(description, (inputs.text(file) ?? '').split('\n'));
    return description;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(`${error.message}, in what hpack made of the file`, { ...error.details, at: { file } });
  }
}

/** Of the hpack on PATH; 0 if there is none. */
export function hpackVersion(inputs: Inputs, stateDir: string): Promise<string> {
  return memoise(inputs, join(stateDir, 'hpack', 'version.json'), '', async (own) => {
    const hpack = own.which('hpack');
    if (hpack === undefined) return '0';
    own.stamp(hpack);
    return /\d+(\.\d+)+/.exec((await runCommand({ program: hpack, args: ['--version'] })).output)?.[0] ?? '0';
  });
}

/** hpack infers modules and expands globs, so each string that names a directory or a pattern is followed. */
async function observeInputs(file: string, inputs: Inputs, stateDir: string): Promise<void> {
  const read = await yamlReader();
  const directory = dirname(file);
  const walk = (place: string, depth: number): void => {
    for (const name of inputs.list(place)) {
      const path = join(place, name);
      if (depth === 0 || NOT_SOURCES.test(name) || /\.l?hs$/.test(name) || stateDir.startsWith(`${path}/`)) continue;
      if (inputs.kind(path) === 'directory') walk(path, depth - 1);
    }
  };
  let files = 0;
  const scan = (path: string): void => {
    if (++files > MAX_INCLUDES) throw new UserError(`includes pass the limit of ${MAX_INCLUDES}`, { at: { file } });
    const { strings } = read(inputs.text(path) ?? '', path, (included) => scan(resolve(dirname(path), included)));
    for (const { key, value } of strings) {
      if (key === 'local') scan(resolve(dirname(path), value));
      if (isAbsolute(value) || /[\n\0]/.test(value) || /^(name|dependencies|include-dirs|.*-options)$/.test(key))
        continue;
      const segments = value.split('/');
      const wild = segments.findIndex((segment) => /[*?[]/.test(segment));
      const place = resolve(directory, ...(wild < 0 ? segments : segments.slice(0, wild)));
      const depth = wild < 0 || value.includes('**') ? MAX_DIRECTORY_DEPTH : segments.length - wild - 1;
      if (key === 'data-dir' || inputs.kind(place) === 'directory') walk(place, depth);
    }
  };
  scan(file);
  // hpack looks for a licence file, and for modules beside package.yaml when no source directory is given.
  inputs.list(directory);
}

/** Lines of the generated text mean nothing to a user: point at the first mention of the same name instead. */
function relocate(value: unknown, lines: readonly string[]): void {
  if (typeof value !== 'object' || value === null) return;
  const node = value as { at?: Location; package?: string; name?: string; label?: string };
  for (const child of Object.values(value)) relocate(child, lines);
  if (node.at === undefined) return;
  const word = node.label === 'lib' ? 'library' : (node.package ?? node.name ?? '');
  const index = lines.findIndex((line) => line.includes(word) && line.split(/[^\w-]+/).includes(word));
  node.at = { file: node.at.file, line: index < 0 ? undefined : index + 1 };
}
