/**
 * A running estimate of the cache's size, which spares a scan after each build. The file has the total that the last
 * scan found, and then a line for each addition, appended atomically.
 */
import { appendFileSync, renameSync, writeFileSync } from 'node:fs';
import { readIfPresent } from '../system/whole-files.js';
import { discard, inDirectory, type Layout } from './layout.js';

/** After this many additions, a scan corrects what the estimate has drifted by. */
const MAX_LINES = 1000;

/** Undefined if only a scan can tell. */
export function estimateUsage(layout: Layout): number | undefined {
  const text = readIfPresent(layout.usage) ?? '';
  const amounts = text.match(/\d+/g) ?? [];
  if (amounts.length > MAX_LINES || !/^=\d+\n(?:\+\d+\n)*$/.test(text)) return undefined;
  return amounts.reduce((sum, amount) => sum + Number(amount), 0);
}

export function addUsage(layout: Layout, bytes: number): void {
  inDirectory(layout.usage, () => appendFileSync(layout.usage, `+${bytes}\n`));
}

export function resetUsage(layout: Layout, bytes: number): void {
  const temporary = layout.temporary();
  try {
    inDirectory(temporary, () => writeFileSync(temporary, `=${bytes}\n`));
    renameSync(temporary, layout.usage);
  } catch {
    // The old estimate stays, which at worst brings the next scan forward.
    discard(temporary);
  }
}
