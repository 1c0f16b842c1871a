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
  /** Set if what it prints is the point, so that success needs no closing line. */
  readonly isListing?: boolean;
}

/** A target with a name of its own. */
export interface NamedTarget {
  readonly usage?: string;
  readonly help: string;
  /** It takes from `operands`, the words after its name, those that belong to it. */
  goal(context: Context, line: CommandLine, operands: string[]): Goal;
}

/** The goal of working out a text and writing it to standard output. */
export function printing(wants: Goal['wants'], text: (action: Action) => Promise<string>): Goal {
  let found = '';
  return {
    isListing: true,
    wants,
    build: async (action) => (found = await text(action)),
    after() {
      process.stdout.write(found);
      return Promise.resolve(0);
    },
  };
}

/** Runs what follows a successful build, up to the first failure, and gives the exit status. */
export async function runAfter(goals: readonly Goal[], signal: AbortSignal): Promise<number> {
  for (const goal of goals) {
    const status = (await goal.after?.(signal)) ?? 0;
    if (status !== 0) return status;
  }
  return 0;
}
