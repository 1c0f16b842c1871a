import { cacheCommand } from './commands/cache.js';
import { autocompleteCommand } from './commands/autocomplete.js';
import { completionCommand } from './commands/completion.js';
import { flavoursCommand } from './commands/flavours.js';
import { initCommand } from './commands/init.js';
import { whyCommand } from './commands/why.js';
import type { CommandLine } from './flags.js';
import { REMOVAL_COMMANDS } from './products/index.js';

/** Something that hbuild does in place of a build. Its name is the first word of the command line. */
export interface Command {
  readonly usage?: string;
  readonly help: string;
  /** Gives the exit status, or the targets to build next. */
  run(line: CommandLine, operands: readonly string[], signal: AbortSignal): Promise<number | readonly string[]>;
}

export const COMMANDS: Readonly<Record<string, Command>> = {
  ...REMOVAL_COMMANDS,
  cache: cacheCommand,
  why: whyCommand,
  flavours: flavoursCommand,
  init: initCommand,
  autocomplete: autocompleteCommand,
  completion: completionCommand,
};
