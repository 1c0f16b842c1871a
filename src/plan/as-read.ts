/** Where a tool that runs in a package's directory finds a file. */
import { realpathSync } from 'node:fs';
import { isAbsolute, join, relative } from 'node:path';
import { attempt } from '../system/errors.js';
import type { Plan } from './component.js';

/**
 * A file outside the tree that is reached by going up keeps the root in front, as in `ROOT/../sdk/a.h`. Another checkout
 * then looks for its own.
 */
export function asRead(plan: Plan, name: string): string {
  const parts = name.split('/');
  const up = parts.lastIndexOf('..') + 1;
  if (up === 0) return plan.inPackage(name);
  const { places } = plan.context;
  const path = join(directoryReached(plan, parts.slice(0, up).join('/')), ...parts.slice(up));
  const isNear = !isAbsolute(name) || name.startsWith(`${places.root}/`);
  return isNear && !places.contains(path) ? `${places.root}/${relative(places.root, path)}` : path;
}

/** After a symbolic link, `..` does not lead where the text says. */
function directoryReached(plan: Plan, name: string): string {
  const real = (path: string): string | undefined => attempt(() => realpathSync.native(path));
  const byText = plan.inPackage(name);
  const reached = real(isAbsolute(name) ? name : `${plan.pkg.directory}/${name}`);
  return reached === undefined || reached === real(byText) ? byText : reached;
}
