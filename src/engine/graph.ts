/** Who waits for whom in one build. */
import { UserError } from '../system/errors.js';
import { longer } from './critical-path.js';
import type { Node } from './node.js';

/** A cycle stalls its nodes for good, so one search after a pause can serve all the edges added meanwhile. */
const CYCLE_SEARCH_DELAY_MS = 20;

export class Graph {
  private version = 0;
  private suspects = new Set<Node>();
  private search: NodeJS.Timeout | undefined;

  constructor(
    private readonly estimate: (node: Node) => number,
    private readonly onCycle: (node: Node, error: UserError) => void,
  ) {}

  /** Adds the first edge to a new node. That neither closes a cycle nor changes a rank. */
  adopt(waiter: Node, node: Node): void {
    node.chain = waiter.chain;
    node.waiters.push(waiter);
    waiter.waitsFor.push(node);
  }

  wait(waiter: Node, node: Node): void {
    if (node.finished) {
      waiter.chain = longer(waiter.chain, node.chain);
      return;
    }
    node.waiters.push(waiter);
    waiter.waitsFor.push(node);
    if (node.rankVersion === this.version && this.rank(waiter) + this.estimate(node) > node.rank) this.version++;
    this.suspects.add(node);
    this.search ??= setTimeout(() => this.breakCycles(), CYCLE_SEARCH_DELAY_MS);
  }

  finish(node: Node): void {
    node.finished = true;
    for (const waiter of node.waiters) waiter.chain = longer(waiter.chain, node.chain);
    node.waiters = [];
    node.waitsFor = [];
  }

  /** The seconds on the longest path from the node's start to the end of the build. */
  rank(node: Node): number {
    if (node.rankVersion === this.version) return node.rank;
    const stack: { node: Node; next: number }[] = [];
    const enter = (entered: Node): void => {
      entered.rankVersion = this.version;
      entered.rank = 0;
      stack.push({ node: entered, next: 0 });
    };
    enter(node);
    for (let top = stack.at(-1); top !== undefined; top = stack.at(-1)) {
      const waiter = top.node.waiters[top.next];
      if (waiter === undefined) {
        top.node.rank += this.estimate(top.node);
        stack.pop();
      } else if (waiter.rankVersion !== this.version) {
        enter(waiter);
      } else {
        top.node.rank = Math.max(top.node.rank, waiter.rank);
        top.next++;
      }
    }
    return node.rank;
  }

  close(): void {
    clearTimeout(this.search);
  }

  private breakCycles(): void {
    const stack = [{ targets: [...this.suspects], next: 0 }];
    this.suspects = new Set();
    this.search = undefined;
    const path: Node[] = [];
    const onPath = new Map<Node, boolean>();
    for (let top = stack.at(-1); top !== undefined; top = stack.at(-1)) {
      const node = top.targets[top.next++];
      if (node === undefined) {
        stack.pop();
        const left = path.pop();
        if (left !== undefined) onPath.set(left, false);
      } else if (node.finished) {
        continue;
      } else if (!onPath.has(node)) {
        onPath.set(node, true);
        path.push(node);
        stack.push({ targets: node.waitsFor, next: 0 });
      } else if (onPath.get(node) === true) {
        const keys = [...path.slice(path.indexOf(node)), node].map(({ key }) => key);
        this.onCycle(node, new UserError(`dependency cycle: ${keys.join(' -> ')}`));
      }
    }
  }
}
