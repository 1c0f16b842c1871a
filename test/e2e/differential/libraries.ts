// A gadget's packages as libraries of a tree: what both hbuild and the clean build are given.
import { posix } from 'node:path';
import type { Choices } from './choices.js';
import type { Gadget } from './gadget.js';
import type { Sources } from './generator.js';

export interface Library {
  /** Also its directory. */
  readonly name: string;
  readonly uses: readonly string[];
  readonly installed: readonly string[];
  readonly options: readonly string[];
  readonly modules: readonly string[];
  /** Its C and Cmm sources. */
  readonly foreign: readonly string[];
  /** By path from the tree's root, with the `.cabal` file. */
  readonly files: Sources;
}

function withHeader(path: string, lines: string[]): string[] {
  const module = /^(.*)\.hs(-boot)?$/.exec(path)?.[1];
  if (module === undefined || lines.some((line) => line.startsWith('module '))) return lines;
  const isPragma = (line: string): boolean => /^\{-# (LANGUAGE|OPTIONS_GHC) /.test(line);
  return [...lines.filter(isPragma), `module ${module} where`, ...lines.filter((line) => !isPragma(line))];
}

function field(indented: string, values: readonly string[], separator = ' '): string[] {
  return values.length === 0 ? [] : [`${indented}: ${values.join(separator)}`];
}

export function librariesOf(gadget: Gadget, choose: Choices): Library[] {
  return gadget.packages(choose).map(({ options = [], extraSourceFiles, files, ...declared }) => {
    const name = `${gadget.name}-${declared.name}`;
    const uses = (declared.uses ?? []).map((other) => `${gadget.name}-${other}`);
    const installed = ['base', 'template-haskell', ...(declared.installed ?? [])];
    const ending = (suffix: string): string[] => Object.keys(files).filter((path) => path.endsWith(suffix));
    const modules = ending('.hs').map((path) => posix.basename(path, '.hs'));
    const description = [
      ...['cabal-version: 3.0', `name: ${name}`, 'version: 1.0'],
      ...field('extra-source-files', extraSourceFiles === undefined ? [] : [extraSourceFiles]),
      ...['library', '  default-language: Haskell2010'],
      ...field('  build-depends', [...installed, ...uses], ', '),
      ...field('  exposed-modules', modules),
      ...field('  ghc-options', options),
      ...field('  c-sources', ending('.c')),
      ...field('  cmm-sources', ending('.cmm')),
    ];
    const placed = Object.entries({ ...files, [`${name}.cabal`]: description }).map(
      ([path, lines]): [string, string[]] => [posix.join(name, path), withHeader(path, lines)],
    );
    const foreign = [...ending('.c'), ...ending('.cmm')];
    return { name, uses, installed, options, modules, foreign, files: Object.fromEntries(placed) };
  });
}

export function filesOf(libraries: readonly Library[]): Sources {
  return Object.fromEntries(libraries.flatMap(({ files }) => Object.entries(files)));
}
