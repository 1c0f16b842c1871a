/** Where a tool that runs in a package's directory finds a file. */
import { lstatSync, realpathSync } from 'node:fs';
import { isAbsolute, join, relative, resolve } from 'node:path';
import { attempt } from '../system/errors.js';
import type { Plan } from './component.js';
import type { Places } from './tree-and-build-root.js';

export function asRead(plan: Plan, name: string): string {
  if (!name.includes('..')) return plan.inPackage(name);
  return tidied(
    plan.context.places,
    isAbsolute(name) ? name : `${plan.pkg.directory}/${name}`,
    !isAbsolute(name) || undefined,
  );
}

/**
 * A path keeps its `..` where that matters: after a symbolic link, and where it leaves the tree, as in
 * `ROOT/../sdk/a.h`. Another checkout then looks for its own.
 */
export function tidied(places: Places, path: string, isNear = path.startsWith(`${places.root}/`)): string {
  const behind = behindLink(path);
  if (!isNear) return behind ?? resolve(path);
  const plain = resolve(path);
  if (behind !== undefined) return path;
  return places.contains(plain) ? plain : `${places.root}/${relative(places.root, plain)}`;
}

/** Where a path leads now, if it goes up after a symbolic link, and so perhaps not where its text says. */
export function behindLink(path: string): string | undefined {
  const up = `${path}/`.lastIndexOf('/../');
  if (up < 0) return undefined;
  const parts = path.slice(0, up + 3).split('/');
  const isLink = (index: number): boolean =>
    attempt(() => lstatSync(parts.slice(0, index + 1).join('/')).isSymbolicLink()) ?? false;
  const hasLink = parts.some((_, index) => index > 0 && isLink(index));
  const reached = hasLink ? attempt(() => realpathSync.native(parts.join('/'))) : undefined;
  return reached && join(reached, path.slice(up + 3));
}
