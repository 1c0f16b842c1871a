// A gadget is a few tiny packages about one kind of construct. It shares nothing with any other.
import type { Choices } from './choices.js';
import type { Sources } from './generator.js';

export interface Package {
  readonly name: string;
  /** Earlier packages of the gadget. */
  readonly uses?: readonly string[];
  /** Installed packages besides `base` and `template-haskell`. */
  readonly installed?: readonly string[];
  readonly options?: readonly string[];
  readonly extraSourceFiles?: string;
  /** By path from the package. A module without a header gets one after its pragmas. */
  readonly files: Sources;
}

export interface Gadget {
  readonly name: string;
  /** The first GHC that has the construct. */
  readonly since?: string;
  /**
   * The last package has a module `Top`, whose `run` prints what the gadget is about. The result under `ghc --make` must
   * not depend on the order of modules that do not import each other.
   */
  packages(choose: Choices): Package[];
}

export const SPLICES = [
  '{-# LANGUAGE TemplateHaskell #-}',
  'import Language.Haskell.TH',
  'import Language.Haskell.TH.Syntax',
];

export function language(...extensions: string[]): string[] {
  return extensions.map((name) => `-X${name}`);
}

/** Two layers of modules, in two packages or in one. */
export function layers(choose: Choices, options: readonly string[], low: Sources, top: Sources): Package[] {
  if (choose.risky('packages', 2, 1) === 1) return [{ name: 'top', options, files: { ...low, ...top } }];
  return [
    { name: 'low', options, files: low },
    { name: 'top', uses: ['low'], options, files: top },
  ];
}
