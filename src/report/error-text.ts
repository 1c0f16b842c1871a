import { getSystemErrorMap } from 'node:util';
import { isFromFlag } from '../cabal/wishes.js';
import { errorCode, ExplainedError, ReportedError, type Location } from '../system/errors.js';
import { displayPath, shortenPaths, type Viewpoint } from './paths.js';

const ADVICE: Readonly<Record<string, string>> = {
  ENOSPC: 'free some space and build again',
  EDQUOT: 'free some space and build again',
  EMFILE: 'raise `ulimit -n` or lower -j',
  ENOMEM: 'try a lower -j',
};

/** An error as a compiler would word it; undefined if it has been shown already. `debug` adds the stack. */
export function errorText(error: unknown, view: Viewpoint, debug: boolean): string | undefined {
  if (error instanceof ReportedError) return undefined;
  const stack = debug && error instanceof Error && error.stack !== undefined ? `\n${error.stack}` : '';
  if (error instanceof ExplainedError) {
    const { at, facts = [], hint } = error.details;
    const details = [...facts, ...(hint === undefined ? [] : [`hint: ${hint}`])];
    const body = [error.message, ...details.map((detail) => detail.trimEnd().replace(/^(?=.)/gm, '  '))].join('\n');
    return `${place(at, view)}: error: ${shortenPaths(body, view)}${stack}`;
  }
  const known = systemErrorText(error, view);
  if (known !== undefined) return `hbuild: error: ${known}${stack}`;
  const message = shortenPaths(error instanceof Error ? error.message || error.name : String(error), view);
  return `hbuild: error: ${message}${debug ? stack : '\n  hint: set HBUILD_DEBUG=1 to see where this came from'}`;
}

function place(at: Location | undefined, view: Viewpoint): string {
  if (at === undefined) return 'hbuild';
  if (isFromFlag(at)) return at.file;
  const numbers = at.line === undefined ? [] : [at.line, at.column];
  return [displayPath(at.file, view), ...numbers].filter((part) => part !== undefined).join(':');
}

/** `cannot write _build/A.o: no space left on device (ENOSPC); …` for an error of the operating system. */
export function systemErrorText(error: unknown, view?: Viewpoint): string | undefined {
  const code = errorCode(error);
  if (code === undefined) return undefined;
  const meaning = [...getSystemErrorMap().values(), ['EDQUOT', 'disk quota exceeded']].find(([name]) => name === code);
  if (meaning === undefined) return undefined;
  const { syscall, path } = error as NodeJS.ErrnoException;
  const file = path === undefined ? '' : ` ${view === undefined ? path : displayPath(path, view)}`;
  const attempt = syscall === undefined ? '' : `cannot ${verb(syscall)}${file}: `;
  const advice = syscall === 'watch' && code === 'ENOSPC' ? 'raise fs.inotify.max_user_watches' : ADVICE[code];
  return `${attempt}${meaning[1]} (${code})${advice === undefined ? '' : `; ${advice}`}`;
}

function verb(syscall: string): string {
  if (syscall.startsWith('spawn')) return 'run';
  const verbs: Record<string, string> = {
    mkdir: 'create',
    scandir: 'list',
    unlink: 'remove',
    rmdir: 'remove',
    copyfile: 'copy',
    stat: 'examine',
    lstat: 'examine',
  };
  return verbs[syscall] ?? syscall;
}
