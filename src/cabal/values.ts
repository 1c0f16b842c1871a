/** Parsers for the values of .cabal fields. */
import type { Location } from '../system/errors.js';
import type { Field } from './layout.js';
import { Scanner } from './scanner.js';
import type { Mixin, Reexport } from './types.js';
import { parseOptionalRange, type VersionRange } from './version.js';

/** A package and the versions of it that will do. */
export interface Requirement {
  readonly package: string;
  readonly range: VersionRange;
  readonly at: Location;
}

export interface LibraryRequirement extends Requirement {
  /** The package's own name stands for its main library. */
  readonly library: string;
}

export interface ToolRequirement extends Requirement {
  readonly program: string;
  /** From `build-tools`, which names a program and not its package. */
  readonly legacy: boolean;
}

export interface MixinDeclaration extends Omit<LibraryRequirement, 'range'> {
  readonly mixin: Mixin;
  readonly backpack: boolean;
}

export const PACKAGE_NAME = /[\p{L}\p{N}]+(?:-\p{N}*\p{L}[\p{L}\p{N}]*)*/uy;
/** Looser than a package name, as in old files: `build-tools: g++`, `executable my_tool`. */
export const PROGRAM_NAME = /[\p{L}\p{N}_+][\p{L}\p{N}_+.-]*/uy;
const MODULE_NAME = /\p{Lu}[\p{L}\p{N}_']*(?:\.\p{Lu}[\p{L}\p{N}_']*)*(?![^\s,)])/uy;

const packageName = (scanner: Scanner): string => scanner.expect(PACKAGE_NAME, 'a package name');

function moduleName(scanner: Scanner): string {
  const quoted = scanner.accept(/"\p{Lu}[\p{L}\p{N}_']*(?:\.\p{Lu}[\p{L}\p{N}_']*)*"/uy);
  return quoted?.slice(1, -1) ?? scanner.expect(MODULE_NAME, 'a module name');
}

/** Words separated by spaces or commas. */
export function parseWords(field: Field): string[] {
  return new Scanner(field).list((scanner) => scanner.quotedOr(/[^\s,]+/y, 'a word'), 'optional');
}

/** Words separated by spaces only, so that `-Wl,-z` stays whole. */
export function parseOptions(field: Field): string[] {
  const scanner = new Scanner(field);
  const options: string[] = [];
  while (!scanner.done) options.push(scanner.quotedOr(/\S+/y, 'an option'));
  return options;
}

/** One word, or none if the field is empty. */
export function parseWord(field: Field): string[] {
  return new Scanner(field).whole((scanner) => (scanner.done ? [] : [scanner.quotedOr(/\S+/y, 'a word')]));
}

export function parseModules(field: Field): string[] {
  return new Scanner(field).list(moduleName, 'optional');
}

export function parseBoolean(field: Field): boolean {
  const word = new Scanner(field).whole((scanner) => scanner.expect(/true|false/iy, 'True or False'));
  return word.toLowerCase() === 'true';
}

/** `+a -b c`. */
export function parseFlagAssignment(scanner: Scanner): Record<string, boolean> {
  const words = scanner.list(() => scanner.quotedOr(/[+-]?[\p{L}\p{N}_][\p{L}\p{N}_-]*/uy, 'a flag'), 'optional');
  const assignments = words.flatMap((word) => word.split(/\s+/));
  return Object.fromEntries(assignments.map((word) => [word.replace(/^[+-]/, '').toLowerCase(), word[0] !== '-']));
}

export function parseDependencies(field: Field): LibraryRequirement[] {
  const dependency = (scanner: Scanner): LibraryRequirement[] => {
    const { at } = scanner;
    const name = packageName(scanner);
    let libraries = [name];
    if (scanner.accept(':')) {
      libraries = scanner.accept('{') ? scanner.list(packageName, 'required', '}') : [packageName(scanner)];
    }
    const range = parseOptionalRange(scanner);
    return libraries.map((library) => ({ package: name, library, range, at }));
  };
  return new Scanner(field).list(dependency, 'required').flat();
}

export function parseTools(field: Field): ToolRequirement[] {
  const legacy = field.name === 'build-tools';
  return new Scanner(field).list((scanner) => {
    const { at } = scanner;
    const name = legacy ? scanner.quotedOr(PROGRAM_NAME, 'a program name') : packageName(scanner);
    if (!legacy) scanner.expect(':', 'package:program');
    const program = legacy ? name : scanner.expect(PROGRAM_NAME, 'a program name');
    return { package: name, program, legacy, range: parseOptionalRange(scanner), at };
  }, 'required');
}

export function parsePkgConfigDependencies(field: Field): Requirement[] {
  // These versions may hold letters, as in `1.1.1f`; only the numbers are compared.
  const value = field.value.replace(/([<>=]\s*\d+(?:\.\d+)*)\.?[A-Za-z][\w.-]*/g, '$1');
  return new Scanner({ ...field, value }).list((scanner) => {
    const { at } = scanner;
    return { package: scanner.expect(PROGRAM_NAME, 'a pkg-config name'), range: parseOptionalRange(scanner), at };
  }, 'required');
}

export function parseReexports(field: Field): Reexport[] {
  return new Scanner(field).list((scanner) => {
    const origin = scanner.accept(/[\p{L}\p{N}-]+:/uy)?.slice(0, -1);
    const [module, as] = renaming(scanner);
    return { package: origin, module, as };
  }, 'required');
}

export function parseMixins(field: Field): MixinDeclaration[] {
  return new Scanner(field).list((scanner) => {
    const { at } = scanner;
    const name = packageName(scanner);
    const library = scanner.accept(':') ? packageName(scanner) : name;
    const mixin = selection(scanner);
    const backpack = scanner.accept('requires') !== undefined;
    if (backpack) selection(scanner);
    return { package: name, library, mixin, backpack, at };
  }, 'required');
}

function selection(scanner: Scanner): Mixin {
  if (scanner.accept('hiding')) {
    scanner.expect('(');
    return { kind: 'hiding', modules: scanner.list(moduleName, 'required', ')') };
  }
  return scanner.accept('(') ? { kind: 'only', modules: scanner.list(renaming, 'required', ')') } : { kind: 'all' };
}

function renaming(scanner: Scanner): [module: string, as: string] {
  const module = moduleName(scanner);
  return [module, scanner.accept(/as\b/y) ? moduleName(scanner) : module];
}
