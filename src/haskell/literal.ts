/** The text of a string as Haskell's `show` writes it, without its quotes. Named control characters are not read. */
export function readShownString(literal: string): string {
  return literal.replace(/\\(\d+|.)/g, (_, escape: string) =>
    /\d/.test(escape) ? String.fromCodePoint(Number(escape)) : escape.replace('&', ''),
  );
}
