import { lstatSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Places } from '../../plan/tree-and-build-root.js';
import { removeIfEmpty, takeInventory, type Inventory } from '../../rules/products/removal.js';
import { findPlaces, readWorkspace, RefusedBuildRoot } from '../../session/workspace.js';
import { BuildError, errorCode, ExplainedError } from '../../system/errors.js';
import { Inputs } from '../../system/inputs.js';
import { userCacheFile } from '../../system/installation.js';
import { lockBuildRoot } from '../../system/lock.js';
import { namesIn, statOf } from '../../system/observations.js';
import { guardAgainstStrays } from '../../system/strays.js';
import type { Flags } from '../words/flags.js';
import type { Command } from '../words/named.js';

/** What `clean` keeps of hbuild's records: the answers of cabal, hpack and pkg-config, which are slow to get. */
const ANSWERS = ['tree'];
const SHOWN_FILES = 5;

export const cleanCommand = removal('remove what was built, and keep hadrian.settings', ANSWERS);
export const distcleanCommand = removal("clean, and remove all of hbuild's records too", []);

function removal(help: string, keptRecords: readonly string[]): Command {
  return {
    help,
    takesTargets: true,
    async run({ flags }, _operands, signal) {
      const places = findPlaces(flags, new Inputs());
      await protectSources(places, flags);
      const say = (text: string): void => (flags.quiet ? undefined : console.error(text));
      const shown = places.shown(places.buildRoot);
      if (lstatSync(places.state, { throwIfNoEntry: false })?.isDirectory() !== true) {
        if (statOf(places.buildRoot) !== undefined)
          say(`note: hbuild has no records in ${shown}, so nothing is removed`);
      } else if (flags['dry-run']) {
        for (const path of takeInventory(places).made) console.error(`would remove ${places.shown(path)}`);
      } else {
        const { made, foreign } = await remove(places, keptRecords, signal);
        say(`removed ${made.length} files from ${shown}`);
        for (const path of foreign.slice(0, SHOWN_FILES))
          say(`note: kept ${places.shown(path)}, which hbuild did not make`);
        if (foreign.length > SHOWN_FILES) say(`note: kept ${foreign.length - SHOWN_FILES} more such files`);
      }
      return 0;
    },
  };
}

async function remove(places: Places, keptRecords: readonly string[], signal: AbortSignal): Promise<Inventory> {
  const onWait = (holder: string): void => console.error(`waiting for ${holder}, which is using this build root`);
  const unlock = await lockBuildRoot(places.state, { onWait, signal });
  try {
    guardAgainstStrays(join(places.state, 'children'))();
    const inventory = takeInventory(places);
    for (const path of inventory.made) rmSync(path, { force: true });
    inventory.directories.forEach(removeIfEmpty);
    // Last, as only the journal can tell an interrupted clean what is left to remove.
    for (const name of namesIn(places.state) ?? []) {
      if (!name.startsWith('lock.') && !keptRecords.includes(name))
        rmSync(join(places.state, name), { recursive: true, force: true });
    }
    return inventory;
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    throw new BuildError(`cannot clean ${places.shown(places.buildRoot)}: ${(error as Error).message}`);
  } finally {
    unlock();
    if (keptRecords.length === 0) [places.state, places.buildRoot].forEach(removeIfEmpty);
  }
}

/** Refuses a build root that holds sources. But it must be possible to clean a broken tree: only hbuild's files go. */
async function protectSources(places: Places, flags: Flags): Promise<void> {
  // The directory may not be a build root at all, so nothing may be written there.
  const stateDir = statOf(places.state) === undefined ? userCacheFile('trees') : undefined;
  try {
    await readWorkspace(places, flags, new Inputs(), { stateDir });
  } catch (error) {
    if (error instanceof RefusedBuildRoot || !(error instanceof ExplainedError)) throw error;
  }
}
