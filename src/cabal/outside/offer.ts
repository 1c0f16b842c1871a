/** The packages that cabal has to offer. */
import { join, resolve } from 'node:path';
import { digestOfValue } from '../../system/digest.js';
import type { Inputs } from '../../system/inputs.js';
import { withoutBackslashes } from '../../system/text.js';
import { findCabalHome } from '../cabal-config.js';
import type { Project } from '../project.js';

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
