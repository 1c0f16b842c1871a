import { join, resolve } from 'node:path';
import { digestOfValue } from '../../system/digest.js';
import type { Inputs } from '../../system/inputs.js';
import { withoutBackslashes } from '../../system/text.js';
import type { Project } from '../project.js';

/** Where cabal keeps its own things. */
export interface CabalHome {
  readonly config: string;
  readonly store: string;
  readonly downloads: string;
}

/** From 3.10, cabal uses the XDG directories unless there is a ~/.cabal. Older ones make that on their first run. */
export function findCabalHome(inputs: Inputs): CabalHome {
  const home = inputs.env('HOME') ?? '/';
  const xdg = (name: string, standard: string, leaf: string): string =>
    join(inputs.env(`XDG_${name}_HOME`) || join(home, standard), 'cabal', leaf);
  const xdgConfig = xdg('CONFIG', '.config', 'config');
  const traditional = join(home, '.cabal');
  const directory =
    inputs.env('CABAL_DIR') || (inputs.kind(traditional) && !inputs.kind(xdgConfig) ? traditional : undefined);
  const config = resolve(inputs.env('CABAL_CONFIG') || (directory ? join(directory, 'config') : xdgConfig));
  const text = inputs.text(config) ?? '';
  const setting = (name: string): string | undefined => new RegExp(`^${name}: *(\\S.*)`, 'm').exec(text)?.[1]?.trim();
  return {
    config,
    store: resolve(
      setting('store-dir') ?? (directory ? join(directory, 'store') : xdg('STATE', '.local/state', 'store')),
    ),
    downloads: resolve(
      setting('remote-repo-cache') ?? (directory ? join(directory, 'packages') : xdg('CACHE', '.cache', 'packages')),
    ),
  };
}

/** Whether cabal has packages to offer: a local repository, or the downloaded index of a remote one. */
export function hasRepositories({ settings }: Project, inputs: Inputs): boolean {
  const { config, downloads } = findCabalHome(inputs);
  return (
    settings.forCabal.some(({ name }) => name === 'repository') ||
    /^\s*url:\s*file\+noindex:/m.test(inputs.text(config) ?? '') ||
    inputs.list(downloads).some((name) => inputs.kind(join(downloads, name, '01-index.tar')) !== undefined)
  );
}

/** Changes when cabal's configuration does, or the packages on offer: by `cabal update`, or in a local repository. */
export function offerDigest(inputs: Inputs, projectText: string): string {
  const { config, downloads } = findCabalHome(inputs);
  const configText = inputs.text(config) ?? '';
  const indexes = inputs.list(downloads).map((name) => join(downloads, name, '01-index.tar'));
  const local = [...`${configText}\n${projectText}`.matchAll(/^\s*url:\s*file\+noindex:(?:\/\/)?([^#\n]*)/gm)].flatMap(
    ([, path = '']) => inputs.list(resolve(path.trim())).map((name) => resolve(path.trim(), name)),
  );
  const archives = [...projectText.matchAll(/^packages: "(.*)"$/gm)].map(([, path = '']) => withoutBackslashes(path));
  const stamps = [...indexes, ...local, ...archives].map((path) => [path, inputs.stamp(path)]);
  return digestOfValue([configText, stamps.filter(([, stamp]) => stamp !== undefined)]);
}
