/** Where hbuild's own files and the user's cache directory are. */
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A path among hbuild's own files, such as `flavours`. */
export function ownFile(...path: string[]): string {
  let directory = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(directory, 'package.json')) && directory !== dirname(directory))
    directory = dirname(directory);
  return join(directory, ...path);
}

/** A path under `$XDG_CACHE_HOME/hbuild`. */
export function userCacheFile(...path: string[]): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'hbuild', ...path);
}
