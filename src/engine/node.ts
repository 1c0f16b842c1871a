import type { Chain } from './critical-path.js';

export type NodeKind = 'main' | 'task' | 'step' | 'file' | 'phony' | 'oracle';

/** A rule, step, task or question in one build. */
export class Node {
  /** Unique among all kinds, and the same in every build. */
  readonly id: string;
  readonly promise: Promise<unknown>;
  resolve!: (value: unknown) => void;
  reject!: (error: unknown) => void;
  finished = false;
  /** The edges of the graph, kept only while both ends are unfinished. */
  waitsFor: Node[] = [];
  waiters: Node[] = [];
  /** Whose duration this node's jobs count towards: a step's belong to the task with a cost that started it. */
  account: Node = this;
  cost: number | undefined;
  /** Seconds that this account's jobs took in this build. */
  spent = 0;
  /** Seconds from this node's start to the build's end, valid for one version of the graph. */
  rank = 0;
  rankVersion = -1;
  /** The longest chain of jobs that this node has waited for. */
  chain: Chain | undefined;

  constructor(
    readonly kind: NodeKind,
    readonly key: string,
  ) {
    this.id = `${kind} ${key}`;
    this.promise = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }
}
