/** cabal's own configuration: where it keeps its things, and what it adds to every project. */
import { join, resolve } from 'node:path';
import type { Inputs } from '../system/inputs.js';
import { parseLayout, type Item } from './layout.js';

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

/** What the configuration says of every package, as a project file would say it. */
export function configuredItems(inputs: Inputs): Item[] {
  const { config } = findCabalHome(inputs);
  return parseLayout(inputs.text(config) ?? '', config, 'project').flatMap((item): Item[] => {
    const forAll = (items: readonly Item[]): Item[] => [
      { kind: 'section', name: 'package', args: '*', items: [...items], at: item.at },
    ];
    if (item.kind === 'section') {
      const options = item.items.filter(({ name }) => /^(ghc|gcc|ld|hsc2hs|alex|happy|c2hs)-options$/.test(name));
      return item.name === 'program-default-options' ? forAll(options) : [];
    }
    if (item.name === 'constraint') return [{ ...item, name: 'constraints' }];
    if (/^allow-(newer|older)$/.test(item.name)) return [item];
    return /^extra-(include|lib|framework)-dirs$/.test(item.name) ? forAll([item]) : [];
  });
}
