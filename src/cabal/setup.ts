/** A package's set-up, as a component: the program that Cabal would build the package with. */
import type { Location } from '../system/errors.js';
import type { ComponentDeclaration, Description } from './description.js';
import type { Field, Item } from './layout.js';
import { parseStanza } from './stanza.js';
import type { Component, Package } from './types.js';

/** What cabal gives a set-up that lists no dependencies. */
const USUAL =
  'Cabal, array, base, binary, bytestring, containers, deepseq, directory, filepath, pretty, process, time, transformers, unix';

export const SETUP = 'setup';

const declarations = new WeakMap<Description, readonly ComponentDeclaration[]>();

/** A package's components, and its set-up if it has one. */
export function declarationsOf(description: Description): readonly ComponentDeclaration[] {
  const found = declarations.get(description) ?? [...description.components, ...setupOf(description)];
  declarations.set(description, found);
  return found;
}

function setupOf({ buildType, setupSection: section }: Description): ComponentDeclaration[] {
  if (buildType.name !== 'Custom' && buildType.name !== 'Hooks') return [];
  const at = section?.at ?? buildType.at;
  const field = (name: string, value: string, place: Location = at): Field => ({
    kind: 'field',
    name,
    value,
    at: place,
  });
  const listed = (section?.items ?? []).flatMap((item) =>
    item.kind === 'field' && item.name === 'setup-depends' ? field('build-depends', item.value, item.at) : [],
  );
  const items: Item[] = [
    ...(section === undefined ? [field('build-depends', USUAL)] : listed),
    ...(buildType.name === 'Hooks' ? [field('build-depends', 'base, Cabal')] : []),
    field('main-is', 'Setup.hs'),
  ];
  const context = { commons: new Map(), flags: new Set<string>(), entries: 0, warn: (): void => undefined };
  return [{ kind: 'exe', name: 'Setup', label: SETUP, at, stanza: parseStanza(items, context) }];
}

/** A set-up configures its package as a whole, with all of its test suites or none, and likewise its benchmarks. */
export function configuredWith({ setup, components }: Package, component: Component): Component[] {
  if (setup === undefined || component.label === SETUP) return [];
  return [setup, ...components.filter(({ kind }) => kind === component.kind || (kind !== 'test' && kind !== 'bench'))];
}
