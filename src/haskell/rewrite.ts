import { parseHeader, type ListItem } from './header.js';
import type { Token } from './lexer.js';
import { lineMarker } from './preprocessed.js';
import { blankScopeExtensions } from './pragmas.js';

/** As long as the keyword that it replaces, and odd enough to be known again in an installed interface. */
const NAME_OF_INSTANCE = '[[[()]]]';

export interface RewriteOptions {
  readonly flags: readonly string[];
  /** See `Scope`. An import of such a name is dropped, lest GHC call it unused, unless it is re-exported. */
  readonly instanceNames: ReadonlySet<string>;
  /** GHC flags that must take effect after the file's own pragmas. */
  readonly lastFlags: readonly string[];
}

/** Turns preprocessed text with instance-scope syntax into Haskell that has the same lines and columns. */
export function rewriteForGhc(text: string, options: RewriteOptions): string {
  const { header, layout } = parseHeader(text, options.flags);
  const edits = new Map<Token, string>();
  const erase = (token: Token): void => void edits.set(token, token.text.replace(/\S/gu, ' '));
  const pragmasBetween = (first: Token, last: Token): Token[] =>
    layout.skipped.filter(({ start }) => start > first.start && start < last.start);
  const { names = [], modules = [] } = header.exports ?? {};
  const reexports = (from: string, name: string): boolean =>
    names.includes(name) ||
    header.imports.some(({ module, alias }) => module === from && modules.includes(alias ?? module));

  for (const { role, module, items } of layout.lists) {
    const isDropped = ({ tokens: [first] }: ListItem): boolean =>
      first?.text === 'instance' ||
      (role === 'import' &&
        first !== undefined &&
        options.instanceNames.has(`${module} ${first.text}`) &&
        !reexports(module, first.text));
    const lastKept = items.findLastIndex((item) => !isDropped(item));
    items.forEach((item, index) => {
      if (isDropped(item)) [...item.tokens, ...pragmasBetween(item.before, item.after)].forEach(erase);
      if (item.after.text === ',' && items.some(isDropped) && (isDropped(item) || index === lastKept))
        erase(item.after);
    });
  }
  // A named instance is exported and imported like a type synonym, so to GHC it is one.
  for (const [keyword, , , instance, ...head] of layout.declarations) {
    if (keyword === undefined || instance === undefined) continue;
    edits.set(keyword, 'type').set(instance, NAME_OF_INSTANCE);
    [...head, ...pragmasBetween(instance, head.at(-1) ?? instance)].forEach(erase);
  }
  const lastPragma = layout.pragmas.at(-1);
  if (lastPragma !== undefined && options.lastFlags.length > 0) {
    edits.set(
      lastPragma,
      `${lastPragma.text}{-# OPTIONS_GHC ${options.lastFlags.join(' ')} #-}${returnTo(text, lastPragma)}`,
    );
  }

  let rewritten = '';
  let offset = 0;
  for (const [token, replacement] of [...edits].sort(([a], [b]) => a.start - b.start)) {
    rewritten += text.slice(offset, token.start) + replacement;
    offset = token.end;
  }
  rewritten += text.slice(offset);
  const headerEnd = lastPragma === undefined ? 0 : lastPragma.end;
  return blankScopeExtensions(rewritten.slice(0, headerEnd)) + rewritten.slice(headerEnd);
}

/** Takes GHC back to the end of a token, if more follows on its line. */
function returnTo(text: string, { text: own, at, end }: Token): string {
  if (at.file === undefined || !/^[^\n]*?\S/.test(text.slice(end))) return '';
  const padding = text.slice(text.lastIndexOf('\n', end - 1) + 1, end).replace(/[^\t]/gu, ' ');
  return `\n${lineMarker(at.file, at.line + own.split('\n').length - 1)}${padding}`;
}
