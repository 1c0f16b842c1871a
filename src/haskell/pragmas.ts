import { withoutBackslashes } from '../system/text.js';
import { DISGUISED_PRAGMA, Lexer, tokensOf, type Token } from './lexer.js';

/** The extensions that hbuild implements and GHC never sees. */
export const SCOPE_EXTENSIONS = ['InstanceImports', 'ExplicitInstances', 'InstanceNames'] as const;
const SCOPE_WORD = `(?:No)?(?:${SCOPE_EXTENSIONS.join('|')})`;
const SCOPE_FLAG = new RegExp(`^-X${SCOPE_WORD}$`);

export function isScopeFlag(flag: string): boolean {
  return SCOPE_FLAG.test(flag);
}

/** The pragmas before a file's first other token. Preprocessor lines are read past, as GHC does to find `CPP`. */
export function leadingPragmas(text: string): Token[] {
  const lexer = new Lexer(text);
  const pragmas: Token[] = [];
  for (let token = lexer.next(); token.kind === 'pragma'; token = lexer.next()) pragmas.push(token);
  return pragmas;
}

/** A file's `LANGUAGE` and `OPTIONS_GHC` pragmas as command-line flags. */
export function flagsOfPragmas(pragmas: readonly Token[]): string[] {
  return pragmas.flatMap(({ text }) => {
    if (text.startsWith(DISGUISED_PRAGMA))
      return text.slice(DISGUISED_PRAGMA.length, -2).split(' ').filter(isScopeFlag);
    const [, name = '', body = ''] = /^\{-#\s*(\w+)([^]*?)#-\}$/.exec(text) ?? [];
    const keyword = name.toUpperCase();
    if (keyword === 'LANGUAGE') {
      return tokensOf(body.replace(/^#.*/gm, '')).flatMap(({ kind, text: word }) =>
        kind === 'name' ? `-X${word}` : [],
      );
    }
    if (keyword !== 'OPTIONS_GHC' && keyword !== 'OPTIONS') return [];
    const words = body.trim().startsWith('[')
      ? body.match(/"(?:[^"\\]|\\.)*"/g)
      : body.match(/(?:"(?:[^"\\]|\\.)*"|\S)+/g);
    return (words ?? []).map((word) =>
      word.replace(/"((?:[^"\\]|\\.)*)"/g, (_, quoted: string) => withoutBackslashes(quoted)),
    );
  });
}

/** Keeps the lines of the C preprocessor. */
function blank(text: string): string {
  return text.replace(/^#.*|[^\s]/gmu, (part) => (part.length > 2 ? part : ' '));
}

const PRAGMA = /\{-#\s*(?:LANGUAGE|OPTIONS_GHC|OPTIONS)\b[^]*?#-\}/gi;

/** Whether any pragma of a file, of whatever kind, names a scope extension. */
export function mentionsScopes(text: string): boolean {
  return (text.match(PRAGMA) ?? []).some((pragma) => SCOPE_EXTENSIONS.some((name) => pragma.includes(name)));
}

/** The scope extensions that a file's pragmas switch, including those after or within preprocessor conditionals. */
export function scopeFlagsIn(text: string): string[] {
  const header = text.replace(/^#[^\n]*/gm, '');
  return flagsOfPragmas(leadingPragmas(header)).filter(isScopeFlag);
}

/** For preprocessing: moves the scope extensions into comments, where conditionals still decide on them. */
export function hideScopeExtensions(text: string): string {
  return text.replace(PRAGMA, (pragma) => {
    const flags = flagsOfPragmas(leadingPragmas(pragma)).filter(isScopeFlag);
    return flags.length === 0 ? pragma : `${blankScopeExtensions(pragma)}${DISGUISED_PRAGMA}${flags.join(' ')}-}`;
  });
}

/** Blanks the scope extensions out of pragmas, keeping every line and column. */
export function blankScopeExtensions(text: string): string {
  return text.replace(PRAGMA, (pragma) => {
    const rest = pragma
      .replace(new RegExp(`-X${SCOPE_WORD}\\b|\\b${SCOPE_WORD}\\b(?:\\s*,)?`, 'g'), blank)
      .replace(/,(?=\s*#-\}$)/, (comma, _, whole: string) => (whole === pragma ? comma : ' '));
    return rest !== pragma && /^\{-#\s*\w+\s*#-\}$/.test(rest) ? blank(rest) : rest;
  });
}
