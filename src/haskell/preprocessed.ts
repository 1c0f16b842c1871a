/** Reads the line markers in the output of the C preprocessor. */
import { withoutBackslashes } from '../system/text.js';

const MARKER = /^#(?: ?line)? (\d+) "(.*)"|^\{-# LINE (\d+) "(.*)" #-\}/;

export interface Preprocessed {
  /** The files that markers name, as the preprocessor spelled them. */
  readonly files: readonly string[];
  /** The lines that are not blank, each with its place. It ignores headers that only define macros. */
  readonly essence: string;
}

export function readMarkers(text: string): Preprocessed {
  const files = new Set<string>();
  const lines: string[] = [];
  let file = '';
  let number = 1;
  for (const line of text.split('\n')) {
    const marker = MARKER.exec(line);
    if (marker === null) {
      if (line.trim() !== '') lines.push(`${file}:${number}:${line}`);
      number++;
    } else {
      number = Number(marker[1] ?? marker[3]);
      file = withoutBackslashes(marker[2] ?? marker[4] ?? '');
      if (!file.startsWith('<')) files.add(file);
    }
  }
  return { files: [...files], essence: lines.join('\n') };
}

export function lineMarker(file: string): string {
  return `# 1 "${file.replace(/["\\]/g, '\\$&')}"\n`;
}
