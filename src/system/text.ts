/** Decodes a file as people save it: UTF-8 or UTF-16 by its mark or its zero bytes, else Latin-1. Lines end in `\n`. */
export function decodeText(bytes: Uint8Array): string {
  return decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length))
    .replace(/^\uFEFF/, '')
    .replace(/\r\n?/g, '\n');
}

function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  if (bytes.length % 2 === 0) {
    if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return bytes.toString('utf16le');
    if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) {
      return Buffer.from(bytes).swap16().toString('utf16le');
    }
  }
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return bytes.toString('latin1').replace(/^\xEF\xBB\xBF/, '');
  }
}

/** Undoes quoting in which a backslash stands before the character that is meant. */
export function withoutBackslashes(text: string): string {
  return text.replace(/\\(.)/g, '$1');
}

/** Whether a name that a tool reported was not UTF-8. No path then leads to its file, which so counts as changed. */
export function isUnreadable(path: string): boolean {
  return path.includes('\uFFFD');
}

export function escapeRegExp(literal: string): string {
  return literal.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** Words as GCC and GHC read them from `@FILE`. */
export function responseText(words: readonly string[]): string {
  return words.map((word) => `${word.replace(/[\s\\'"]/g, '\\$&')}\n`).join('');
}
