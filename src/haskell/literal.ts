/** The values of Haskell's literals. */

const CONTROLS =
  'NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US SP'.split(
    ' ',
  );
const LETTERS: Readonly<Record<string, string>> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const ESCAPE = new RegExp(`\\\\(\\d+|x[\\da-fA-F]+|o[0-7]+|\\^[@-_]|\\s+\\\\|DEL|${CONTROLS.join('|')}|.)`, 'g');

/** The text of a string literal, given without its quotes. */
export function readShownString(literal: string): string {
  return literal.replace(ESCAPE, (_, escape: string) => {
    if (/^(\d|[xo].)/.test(escape))
      return String.fromCodePoint(Math.min(0x10ffff, Number(/^\d/.test(escape) ? escape : `0${escape}`)));
    if (/^\^./.test(escape)) return String.fromCharCode(escape.charCodeAt(1) - 64);
    if (CONTROLS.includes(escape)) return String.fromCharCode(CONTROLS.indexOf(escape));
    return escape === 'DEL' ? '\x7f' : /^[&\s]/.test(escape) ? '' : (LETTERS[escape] ?? escape);
  });
}

/** Equal for two spellings of one number, character or string. Undefined for anything else. */
export function valueOfLiteral(text: string): string | undefined {
  if (/^(".*"|'.+')$/s.test(text)) return text[0] + readShownString(text.slice(1, -1));
  const digits = text.replaceAll('_', '');
  return /^(\d+|0x[\da-f]+|0o[0-7]+|0b[01]+)$/i.test(digits) ? String(BigInt(digits)) : undefined;
}
