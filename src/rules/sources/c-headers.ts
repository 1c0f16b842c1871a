import { dirname, join, resolve } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Plan } from '../../plan/component.js';
import { settingsTool } from '../../plan/ghc-programs.js';
import { BuildError } from '../../system/errors.js';
import { runCommand } from '../../system/process.js';
import { isUnreadable } from '../../system/text.js';
import { readIfPresent } from '../../system/write.js';

/** The prerequisites in a dependency file that a C compiler wrote. */
export function parseDependencyFile(text: string): string[] {
  const words =
    text
      .replace(/\\\n/g, ' ')
      .replace(/(^|\n)[^\n]*?:(?![^ \t\r\n])/g, '$1')
      .match(/(?:\\[^\n]|[^ \t\r\n])+/g) ?? [];
  return words.map((word) => word.replace(/\\([ #:])/g, '$1').replaceAll('$$', '$'));
}

/** Asks the C compiler which files it would read with these arguments. */
export async function listHeaders(
  action: Action,
  plan: Plan,
  source: string,
  args: readonly string[],
): Promise<string[]> {
  const program = settingsTool(plan, 'C compiler command', 'cc');
  const { status, stdout, output } = await action.job(() =>
    runCommand({ program, args: ['-M', '-MG', ...args], cwd: plan.pkg.directory, signal: action.signal }),
  );
  if (status === 0) return parseDependencyFile(stdout);
  throw new BuildError('cannot list the headers that this file includes', {
    at: { file: source },
    facts: output.trim().split('\n'),
  });
}

/** The directories that flags add to the search for headers. */
function includeDirectoriesIn(flags: readonly string[]): string[] {
  const plain = flags
    .map((flag) => flag.replace(/^(-opt(P|c|cxx|a)=?|--cflag=|--cppopts=)/, ''))
    .filter((flag) => flag !== '');
  return plain.flatMap((flag, index) => {
    const directory = /^-(?:I|iquote|isystem|idirafter)(.*)/.exec(flag)?.[1];
    return directory === undefined ? [] : directory || (plain[index + 1] ?? []);
  });
}

const INCLUDE = /(?:#\s*(?:include|include_next|import)|__has_include(?:_next)?\s*\()\s*["<]([^">\n]+)[">]/g;

/**
 * The files that a preprocessor read, and each place where a new file would be read instead of one of them.
 * Temporary files, which are gone by now, are left out.
 */
export function headerDependencies(plan: Plan, read: readonly string[], flags: readonly string[]): string[] {
  const { places, inputs } = plan.context;
  const isTemporary = (path: string): boolean => /\/ghc\d+_\d+\/ghc_\d+\./.test(path);
  const files = [...new Set(read.map((path) => plan.inPackage(path)))].filter(
    (path) => !isTemporary(path) && (isUnreadable(path) || inputs.kind(path) === 'file'),
  );
  const fromFlags = includeDirectoriesIn(flags).map((directory) => plan.inPackage(directory));
  const searched = [
    ...new Set([...fromFlags, ...plan.headerSearchPath.filter((directory) => places.contains(directory))]),
  ];
  const candidates = new Set(files);
  for (const file of files) {
    // How a header was named is not known for sure, as a macro may name it. So try each way in which it could be.
    const parts = file.split('/');
    const names = [1, 2, 3].map((count) => parts.slice(-count).join('/'));
    for (const directory of searched) {
      if (file.startsWith(`${directory}/`)) names.push(file.slice(directory.length + 1));
    }
    if (places.contains(file) && /\.(l?hs(-boot)?|hsc|chs|c|cpp|cc|cxx)$/.test(file)) names.length = 0;
    const spelled = places.contains(file)
      ? [...(readIfPresent(file) ?? '').matchAll(INCLUDE)].flatMap(([, name]) => name ?? [])
      : [];
    const isGenerated = file.startsWith(`${plan.autogen}/`);
    for (const name of [...(isGenerated ? [] : names), ...spelled])
      for (const directory of searched) candidates.add(resolve(directory, name));
    for (const name of spelled) candidates.add(join(dirname(file), name));
  }
  return [...candidates];
}

/** The headers that a source's text leads to, and where missing ones could appear, when no preprocessor could say. */
export function likelyHeaders(plan: Plan, source: string, flags: readonly string[]): string[] {
  const found = new Set([source]);
  for (const file of found) for (const next of headerDependencies(plan, [file], flags)) found.add(next);
  return [...found];
}
