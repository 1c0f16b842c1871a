import type { Command, NamedTarget } from '../words/named.js';
import { cleanCommand, distcleanCommand } from './clean.js';
import { docsTarget } from './docs.js';
import { benchTarget, runTarget } from './run.js';
import { binaryDistTarget, installTarget, sourceDistTarget, uninstallTarget } from './shipping.js';
import { testTarget } from './test.js';

export const PRODUCT_TARGETS: Readonly<Record<string, NamedTarget>> = {
  test: testTarget,
  bench: benchTarget,
  run: runTarget,
  docs: docsTarget,
  install: installTarget,
  uninstall: uninstallTarget,
  'source-dist': sourceDistTarget,
  'binary-dist': binaryDistTarget,
};

export const REMOVAL_COMMANDS: Readonly<Record<string, Command>> = { clean: cleanCommand, distclean: distcleanCommand };
