/** Which files of a build root `clean` may remove. */
import { readdirSync, rmdirSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { recordedOutputs } from '../../engine/records.js';
import type { Places } from '../../plan/tree-and-build-root.js';
import { attempt } from '../../system/errors.js';

/** What is in a build root, apart from hbuild's records and the user's settings. Paths are absolute. */
export interface Inventory {
  readonly made: string[];
  readonly foreign: string[];
  /** Those that are hbuild's to remove once they are empty, innermost first. */
  readonly directories: string[];
}

const COMPONENT = String.raw`stage\d/build/[^/]+/(lib|(lib|exe|test|bench|flib)-[^/]+)`;

/** What GHC and other tools write beside a step's outputs, and what a failed step leaves. */
const BY_PRODUCTS = [
  String.raw`${COMPONENT}/.+\.((p_|dyn_)?(o|hi|hie)(-boot)?(\.tmp)?|hspp|mix|chi|dump-[\w-]+|verbose-core2core)`,
  String.raw`${COMPONENT}/.+(\.(v|p|dyn)\.(d|l?hs(-boot)?)|\.(p_|dyn_)?o\.d|_stub\.h|\.chs\.[ch]|_hsc_(make|utils)(\.[co])?)`,
  String.raw`${COMPONENT}/(libHS[^/]+\.a|autogen/(cabal_macros\.h|(Paths|PackageInfo)_\w+\.hs))`,
  String.raw`stage\d/build/[^/]+/configure/config\.(log|status)`,
  String.raw`stage\d/lib/libHS[^/]+-inplace[^/]*\.(so|dylib)`,
  String.raw`stage\d/(bindist/)?lib/package\.conf\.d/([^/]+-inplace[^/]*\.conf|package\.cache(\.lock)?)`,
].map((pattern) => new RegExp(String.raw`^${pattern}(\.\d+\.tmp)?$`));

const OWN_DIRECTORY = new RegExp(
  String.raw`^(stage\d(/(bin|lib|share|build|exe|test|bench|(build|exe|test|bench|share)/[^/]+))?|${COMPONENT}/.+|${COMPONENT})$`,
);

/** Sorts a build root's files by who made them. A symbolic link counts as a file, and is never followed. */
export function takeInventory(places: Places): Inventory {
  const outputs = new Set(recordedOutputs(join(places.state, 'journal')).map((name) => resolve(places.root, name)));
  const inventory: Inventory = { made: [], foreign: [], directories: [] };
  const visit = (directory: string): void => {
    for (const entry of readdirSync(directory, { withFileTypes: true })) {
      const path = join(directory, entry.name);
      const name = relative(places.buildRoot, path);
      if (path === places.state || name === 'hadrian.settings') continue;
      if (entry.isDirectory()) {
        const before = inventory.made.length;
        visit(path);
        if (inventory.made.length > before || OWN_DIRECTORY.test(name)) inventory.directories.push(path);
      } else {
        const isMade = outputs.has(path) || (entry.isFile() && BY_PRODUCTS.some((pattern) => pattern.test(name)));
        (isMade ? inventory.made : inventory.foreign).push(path);
      }
    }
  };
  visit(places.buildRoot);
  return inventory;
}

export function removeIfEmpty(directory: string): void {
  attempt(() => rmdirSync(directory));
}
