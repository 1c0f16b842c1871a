/** The shapes of targets and commands that have names. */
import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import type { Goal } from '../../session/request.js';
import type { CommandLine } from './flags.js';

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

/** Something that hbuild does in place of a build. Its name is the first word of the command line. */
export interface Command {
  readonly usage?: string;
  readonly help: string;
  /** Whether the words after it are targets, to be built next. */
  readonly takesTargets?: true;
  /** Gives the exit status. */
  run(line: CommandLine, operands: readonly string[], signal: AbortSignal): Promise<number>;
}

/** cabal also spells its commands with `v2-` or `new-` in front. */
export function withoutPrefix(word: string): string {
  return word.replace(
    /^(v2|new)-(?=(build|test|bench|run|repl|exec|haddock|sdist|freeze|clean|install|list-bin)$)/,
    '',
  );
}
