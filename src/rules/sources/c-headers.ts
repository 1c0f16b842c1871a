import { dirname, join, resolve } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Plan } from '../../plan/component.js';
import { programsNamedIn, settingsTool } from '../../plan/ghc-programs.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { BuildError } from '../../system/errors.js';
import { runCommand } from '../../system/process.js';
import { isUnreadable } from '../../system/text.js';
import { readIfPresent } from '../../system/whole-files.js';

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

/** What the C tools get of GHC's flags, with the words of response files, and the files that those words name. */
function wordsForC(plan: Plan, flags: readonly string[]): { words: string[]; files: string[] } {
  const words = flags
    .flatMap((flag) =>
      flag
        .replace(/^(-opt(P|cxx|c|a)=?|--cflag=|--cppopts=)/, '')
        .replace(/^-W[pa],(.*)/, (_, list: string) => list.replaceAll(',', '\0'))
        .split('\0'),
    )
    .filter((word) => word !== '');
  const files = new Set<string>();
  for (const word of words) {
    const name = /^(?:@|--?specs=|-fplugin=(?=.*\.so$)|-fprofile-use=)(.+)/.exec(word)?.[1];
    if (name === undefined || files.has(plan.inPackage(name))) continue;
    files.add(plan.inPackage(name));
    if (word.startsWith('@')) words.push(...(plan.context.inputs.text(plan.inPackage(name)) ?? '').split(/\s+/));
  }
  return { words, files: [...files] };
}

/** The directories that flags add to the search for headers. */
function includeDirectoriesIn(words: readonly string[]): string[] {
  return words.flatMap((word, index) => {
    const directory = /^-(?:I|iquote|isystem|idirafter)(.*)/.exec(word)?.[1];
    return directory === undefined ? [] : directory || (words[index + 1] ?? []);
  });
}

/** A name that is included or looked for, or that a macro holds for that purpose. */
const INCLUDE =
  /(?:#\s*(?:include|include_next|import)|__has_include(?:_next)?\s*\(|(?:#\s*define\s+|-D)\w+=?(?=\s*["<][^">\n]*\.(?:h\w*|inc|def)[">]))\s*["<]([^">\n]+)[">]/g;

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
  const { words, files: named } = wordsForC(plan, flags);
  const isOwn = (path: string): boolean =>
    places.contains(path) || [plan, ...plan.allLibraries].some(({ pkg }) => isWithin(pkg.directory, path));
  const fromFlags = includeDirectoriesIn(words).map((directory) => plan.inPackage(directory));
  const searched = [...new Set([...fromFlags, ...plan.headerSearchPath.filter(isOwn)])];
  const candidates = new Set([...files, ...named, ...programsNamedIn(plan, flags)]);
  for (const file of files) {
    // How a header was named is not known for sure, as a macro may name it. So try each way in which it could be.
    const parts = file.split('/');
    const names = [1, 2, 3].map((count) => parts.slice(-count).join('/'));
    for (const directory of searched) {
      if (file.startsWith(`${directory}/`)) names.push(file.slice(directory.length + 1));
    }
    if (isOwn(file) && /\.(l?hs(-boot)?|hsc|chs|c|cpp|cc|cxx)$/.test(file)) names.length = 0;
    const spelled = isOwn(file)
      ? [...[readIfPresent(file), ...words].join('\n').matchAll(INCLUDE)].flatMap(([, name]) => name ?? [])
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
