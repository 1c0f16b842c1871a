/** What .cabal files declare, whatever their conditions come to. */
import { resolve } from 'node:path';
import { armsOf } from '../../cabal/flags.js';
import type { Project } from '../../cabal/index.js';
import { wordsOf, type Stanza } from '../../cabal/stanza.js';
import type { ComponentName } from '../../plan/build-context.js';
import { isWithin, type Places } from '../../plan/tree-and-build-root.js';

/** A component as its .cabal file has it, before conditions are settled. */
export interface Declared extends ComponentName {
  readonly directory: string;
  readonly stanza: Stanza;
}

export function declaredComponents(project: Project): Declared[] {
  return project.descriptions.flatMap(({ metadata, components }) =>
    components.map((component) => ({ ...component, package: metadata.name, directory: metadata.directory })),
  );
}

/** What a stanza says under any condition. */
export function everyWord(stanza: Stanza, ...fields: string[]): string[] {
  return armsOf(stanza).flatMap(({ contents }) => fields.flatMap((field) => wordsOf(contents, field)));
}

/** Package directories and `hs-source-dirs`, less those that name generated modules. */
export function sourceDirectoriesOf(project: Project, places: Places): string[] {
  const listed = declaredComponents(project).flatMap(({ directory, stanza }) =>
    everyWord(stanza, 'hs-source-dirs').map((each) => resolve(directory, each)),
  );
  return [...project.packageDirectories, ...listed.filter((each) => !isWithin(places.generated(''), each))];
}
