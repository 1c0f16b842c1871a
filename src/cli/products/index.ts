import type { Command } from '../commands.js';
import type { NamedTarget } from '../goal.js';
import { cleanCommand } from './clean.js';

export const PRODUCT_TARGETS: Readonly<Record<string, NamedTarget>> = {};

export const REMOVAL_COMMANDS: Readonly<Record<string, Command>> = { clean: cleanCommand };
