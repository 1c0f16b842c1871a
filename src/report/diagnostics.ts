import type { Paint } from './colour.js';

/** What follows a file's name: `:3`, `:3:5`, `:3:5-9` or `:(3,5)-(4,9)`. */
export const SPAN = String.raw`:(?:\d+(?::\d+(?:-\d+)?)?|\(\d+,\d+\)-\(\d+,\d+\))`;

const HEADER = new RegExp(String.raw`^(\S.*?)(${SPAN})?: ((?:fatal )?[Ee]rror|[Ww]arning|note):`);

export type Severity = 'error' | 'warning' | 'note';

/** The first line of a message from GHC or a C compiler. */
export interface Header {
  /** A file if there is a span; otherwise it may be a program's name or `<no location info>`. */
  readonly place: string;
  readonly span: string;
  readonly severity: Severity;
  /** The severity as it was spelled. */
  readonly word: string;
  readonly rest: string;
}

export function parseHeader(line: string): Header | undefined {
  const match = isQuotedSource(line) ? null : HEADER.exec(line);
  if (match === null) return undefined;
  const [whole, place = '', span = '', word = ''] = match;
  const severity = word === 'note' ? 'note' : word.endsWith('rror') ? 'error' : 'warning';
  return { place, span, severity, word, rest: line.slice(whole.length) };
}

/** Whether a line is part of an excerpt, as in `12 | x = 1`. */
export function isQuotedSource(line: string): boolean {
  return /^ *(?:\d+ )?\|/.test(line);
}

/** Cuts a tool's output before each error and warning. The pieces, joined by newlines, are the text. */
export function splitMessages(text: string): string[] {
  const messages: string[][] = [];
  for (const line of text.split('\n')) {
    const last = messages.at(-1);
    if (last === undefined || (parseHeader(line)?.severity ?? 'note') !== 'note') messages.push([line]);
    else last.push(line);
  }
  return messages.map((lines) => lines.join('\n'));
}

/** Colours the places, severities and carets. */
export function highlight(text: string, paint: Paint): string {
  let severity: Severity = 'note';
  const highlightLine = (line: string): string => {
    const header = parseHeader(line);
    if (header === undefined) return /^ +\|[ ^~]*$/.test(line) ? line.replace(/[~^]+/g, paintCarets) : line;
    severity = header.severity;
    return `${paint('strong', `${header.place}${header.span}:`)} ${paint(severity, `${header.word}:`)}${header.rest}`;
  };
  const paintCarets = (carets: string): string => paint(severity, carets);
  return text.split('\n').map(highlightLine).join('\n');
}
