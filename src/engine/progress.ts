import type { Node } from './node.js';
import type { Records } from './records.js';
import type { Progress } from './types.js';

/** Counts for a node of which nothing is known, so that the longer of two chains of such nodes starts first. */
const UNKNOWN_SECONDS = 0.001;

export const NO_PROGRESS: Progress = { done: 0, total: 0, secondsLeft: undefined };

/** The seconds that a node's jobs are expected to take. */
export function estimateOf(node: Node, records: Records): number {
  return node.account === node ? (records.seconds(node.id) ?? node.cost ?? UNKNOWN_SECONDS) : 0;
}

export function progressOf(
  nodes: readonly Node[],
  running: Iterable<{ readonly node: Node; readonly start: number }>,
  records: Records,
  slots: number,
): Progress {
  const now = performance.now();
  const elapsed = new Map<Node, number>();
  for (const { node, start } of running) elapsed.set(node.account, (now - start) / 1000);
  const counted = nodes.filter((node) => node.cost !== undefined);
  const left = nodes
    .filter((node) => !node.finished)
    .map((node) => Math.max(0, estimateOf(node, records) - node.spent - (elapsed.get(node) ?? 0)));
  const sum = left.reduce((total, seconds) => total + seconds, 0);
  const longest = left.reduce((most, seconds) => Math.max(most, seconds), 0);
  const measured = nodes.some((node) => !node.finished && records.seconds(node.id) !== undefined);
  return {
    done: counted.filter((node) => node.finished).length,
    total: counted.length,
    secondsLeft: measured ? Math.max(sum / slots, longest) : undefined,
  };
}
