import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Inputs } from '../../system/inputs.js';
import { lockBuildRoot } from '../../system/lock.js';
import { statOf } from '../../system/observations.js';
import type { Command } from '../commands.js';
import { findPlaces } from '../workspace.js';

export const cleanCommand: Command = {
  help: 'remove what was built, and keep hadrian.settings',
  async run({ flags }, operands, signal) {
    const places = findPlaces(flags, new Inputs());
    if (statOf(places.state) !== undefined) {
      const unlock = await lockBuildRoot(places.state, {
        onWait: (holder) => console.error(`waiting for ${holder}`),
        signal,
      });
      for (const name of ['stage0', 'stage1', 'stage2', 'stage3', 'generated'])
        rmSync(join(places.buildRoot, name), { recursive: true, force: true });
      unlock();
    }
    return operands.length === 0 ? 0 : operands;
  },
};
