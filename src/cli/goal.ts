import type { Action } from '../engine/index.js';
import type { ComponentName, Context } from '../rules/context.js';
import type { CommandLine } from './flags.js';

/** What a target asks of a build. It is made afresh for each build, before the tree's dependencies are resolved. */
export interface Goal {
  /** Whether it needs a component, whose missing dependencies must then be fetched. */
  wants(stage: number, component: ComponentName): boolean;
  build(action: Action): Promise<unknown>;
  /** Runs once the build has succeeded and the build root is unlocked, and gives the exit status. */
  after?(signal: AbortSignal): Promise<number>;
  /** Set if it does nothing but bring files of the build root up to date, so that an unchanged build can be skipped. */
  readonly onlyBuilds?: boolean;
}

/** A target with a name of its own. */
export interface NamedTarget {
  readonly usage?: string;
  readonly help: string;
  /** It takes from `operands`, the words after its name, those that belong to it. */
  goal(context: Context, line: CommandLine, operands: string[]): Goal;
}

/** Runs what follows a successful build, up to the first failure, and gives the exit status. */
export async function runAfter(goals: readonly Goal[], signal: AbortSignal): Promise<number> {
  for (const goal of goals) {
    const status = (await goal.after?.(signal)) ?? 0;
    if (status !== 0) return status;
  }
  return 0;
}
