import type { Command } from '../commands.js';
import type { NamedTarget } from '../goal.js';
import { cleanCommand } from './clean.js';
import { benchTarget, runTarget } from './run.js';
import { testTarget } from './test.js';

export const PRODUCT_TARGETS: Readonly<Record<string, NamedTarget>> = {
  test: testTarget,
  bench: benchTarget,
  run: runTarget,
};

export const REMOVAL_COMMANDS: Readonly<Record<string, Command>> = { clean: cleanCommand };
