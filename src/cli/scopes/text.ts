/** The two changes to a module's text that let a GHC other than the worker read it. */
import { parseHeader, type Header } from '../../haskell/header.js';
import type { Position } from '../../haskell/lexer.js';
import { hideScopeExtensions, isScopeFlag } from '../../haskell/pragmas.js';
import { lineMarker } from '../../haskell/preprocessed.js';
import { rewriteForGhc } from '../../haskell/rewrite.js';
import { digestOfValue } from '../../system/digest.js';

const PLACES: ReadonlySet<string> = new Set(['at', 'start', 'end']);

/** `text` as the text of `source`, for GHC and for the C preprocessor. */
export function marked(source: string, text: string): string {
  return lineMarker(source).replace('#', '#line') + text.replace(/^\uFEFF/, '');
}

/** GHC reads pragmas before any preprocessor but `unlit`, and refuses an extension that it does not know. */
export function beforePragmas(source: string, text: string): string {
  return marked(source, hideScopeExtensions(text));
}

/** Undefined for plain Haskell. Throws a `SourceError` for a mistake in a list. */
export function afterPreprocessors(
  source: string,
  text: string,
  flags: readonly string[],
  instanceNames: ReadonlySet<string> = new Set(),
): string | undefined {
  const whole = marked(source, text);
  const { header } = parseHeader(whole, flags);
  if (header.mode === 'haskell' && !header.flags.some(isScopeFlag)) return undefined;
  return rewriteForGhc(whole, { flags, instanceNames, lastFlags: [] });
}

/** Whether a text has the imports and exports of `header`. */
export function hasListsOf(header: Header, text: string, flags: readonly string[]): boolean {
  const essence = ({ mode, imports, exports, named }: Header): string =>
    JSON.stringify([mode, imports, exports, named], (key, value: unknown) => (PLACES.has(key) ? undefined : value));
  return essence(header) === essence(parseHeader(text.replace(/^\uFEFF/, ''), flags).header);
}

/** Instances are hidden by names that GHC gives them in order, so these must be the same as in the build. */
export function instanceLinesOf(text: string): string {
  return digestOfValue(text.match(/\b(instance|deriving)\b.*\S/g));
}

/** In GHC's form, which ghcid and editors read. */
export function diagnostic(level: 'error' | 'warning', source: string, at: Position, message: string): string {
  return `${at.file ?? source}:${at.line}:${at.column}: ${level}:\n    ${message.replaceAll('\n', '\n    ')}\n`;
}
