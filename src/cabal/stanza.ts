import { UserError, type Location } from '../system/errors.js';
import { didYouMean } from '../system/nearest.js';
import { flagsIn, groupConditionals, holds, type Condition, type Flags } from './condition.js';
import { BUILD_INFO_FIELDS, INERT_FIELD, LEGACY_NAMES, WORD_FIELDS, type ListKey } from './fields.js';
import { MAX_NESTING, type Field, type Item } from './layout.js';
import type { BuildInfo, Platform, Reexport } from './types.js';
import * as values from './values.js';

/** What the fields of a component say, under no condition or once conditions are settled. */
export interface Contents {
  readonly words: { readonly name: string; readonly words: readonly string[]; readonly at: Location }[];
  readonly dependencies: values.LibraryRequirement[];
  readonly tools: values.ToolRequirement[];
  readonly pkgConfig: values.Requirement[];
  readonly mixins: values.MixinDeclaration[];
  readonly reexports: Reexport[];
  buildable: boolean;
}

/** The body of a component, with its common stanzas imported. */
export interface Stanza {
  readonly contents: Contents;
  /** Of each list of arms, the first whose condition holds applies. */
  readonly conditionals: (readonly { readonly condition: Condition; readonly stanza: Stanza }[])[];
  /** Entries and levels, counting each import in full: imports can double them at every step. */
  size: number;
  depth: number;
}

export interface StanzaContext {
  readonly commons: ReadonlyMap<string, Stanza>;
  readonly flags: ReadonlySet<string>;
  /** Entries in all of the file's stanzas so far. */
  entries: number;
  warn(text: string, at: Location): void;
}

const MAX_ENTRIES = 500_000;

export function emptyContents(): Contents {
  return { words: [], dependencies: [], tools: [], pkgConfig: [], mixins: [], reexports: [], buildable: true };
}

/** Unlike `push(...more)`, takes a list of any length. */
function extend<T>(list: T[], more: readonly T[]): number {
  for (const entry of more) list.push(entry);
  return more.length;
}

function merge(into: Contents, from: Contents): void {
  extend(into.words, from.words);
  extend(into.dependencies, from.dependencies);
  extend(into.tools, from.tools);
  extend(into.pkgConfig, from.pkgConfig);
  extend(into.mixins, from.mixins);
  extend(into.reexports, from.reexports);
  into.buildable &&= from.buildable;
}

export function parseStanza(items: readonly Item[], context: StanzaContext): Stanza {
  const stanza: Stanza = { contents: emptyContents(), conditionals: [], size: 1, depth: 0 };
  const grow = (size: number, depth: number, at: Location): void => {
    stanza.size += size;
    stanza.depth = Math.max(stanza.depth, depth);
    context.entries += size;
    if (context.entries > MAX_ENTRIES)
      throw new UserError(`the file is over the limit of ${MAX_ENTRIES} entries`, { at });
    if (depth > MAX_NESTING) throw new UserError(`conditionals nest deeper than the limit of ${MAX_NESTING}`, { at });
  };
  for (const item of groupConditionals(items)) {
    if (item.kind === 'conditional') {
      const arms = item.arms.map(({ condition, items: body, at }) => {
        const unknown = flagsIn(condition).find((flag) => !context.flags.has(flag));
        if (unknown !== undefined) {
          throw new UserError(`the flag ${unknown} is not declared`, { at, hint: didYouMean(unknown, context.flags) });
        }
        const arm = parseStanza(body, context);
        grow(arm.size, arm.depth + 1, at);
        return { condition, stanza: arm };
      });
      stanza.conditionals.push(arms);
    } else if (item.kind === 'section') {
      context.warn(`ignoring "${item.name}", which is not a section here; a field needs a colon`, item.at);
    } else if (item.name === 'import') {
      for (const name of values.parseWords(item)) {
        const common = context.commons.get(name);
        if (common === undefined) {
          const hint = didYouMean(name, context.commons.keys());
          throw new UserError(`no common stanza ${name} is defined above`, { at: item.at, hint });
        }
        grow(common.size, common.depth, item.at);
        merge(stanza.contents, common.contents);
        extend(stanza.conditionals, common.conditionals);
      }
    } else {
      grow(addField(stanza.contents, item, context), 0, item.at);
    }
  }
  return stanza;
}

/** Returns the number of entries added. */
function addField(contents: Contents, field: Field, context: StanzaContext): number {
  const name = LEGACY_NAMES.get(field.name) ?? field.name;
  switch (name) {
    case 'build-depends':
      return extend(contents.dependencies, values.parseDependencies(field));
    case 'build-tools':
    case 'build-tool-depends':
      return extend(contents.tools, values.parseTools(field));
    case 'pkgconfig-depends':
      return extend(contents.pkgConfig, values.parsePkgConfigDependencies(field));
    case 'mixins':
      return extend(contents.mixins, values.parseMixins(field));
    case 'reexported-modules':
      return extend(contents.reexports, values.parseReexports(field));
    case 'buildable':
      if (field.value.trim() !== '' && !values.parseBoolean(field)) contents.buildable = false;
      return 0;
  }
  const words = WORD_FIELDS.get(name)?.(field);
  if (words === undefined && !INERT_FIELD.test(name)) context.warn(`ignoring the unknown field ${name}`, field.at);
  if (words?.length) contents.words.push({ name, words, at: field.at });
  return words?.length ?? 0;
}

/** As in Cabal, a stanza's own fields come before those of its conditionals, wherever they are written. */
export function settle(stanza: Stanza, platform: Platform, flags: Flags, into = emptyContents()): Contents {
  merge(into, stanza.contents);
  for (const arms of stanza.conditionals) {
    const arm = arms.find(({ condition }) => holds(condition, platform, flags));
    if (arm !== undefined) settle(arm.stanza, platform, flags, into);
  }
  return into;
}

/** Only what bears on solving: dependencies of each kind, and being buildable. Undefined if there is none. */
export function dependencySkeleton(stanza: Stanza): Stanza | undefined {
  const { dependencies, tools, pkgConfig, buildable } = stanza.contents;
  const empty: Stanza = { contents: emptyContents(), conditionals: [], size: 1, depth: 0 };
  const conditionals = stanza.conditionals
    .map((arms) => arms.map(({ condition, stanza: arm }) => ({ condition, stanza: dependencySkeleton(arm) ?? empty })))
    .filter((arms) => arms.some((arm) => arm.stanza !== empty));
  if (buildable && dependencies.length + tools.length + pkgConfig.length + conditionals.length === 0) return undefined;
  return { ...stanza, contents: { ...emptyContents(), dependencies, tools, pkgConfig, buildable }, conditionals };
}

export function wordsOf(contents: Contents, name: string): string[] {
  return contents.words.flatMap((field) => (field.name === name ? field.words : []));
}

export type ExtraInfo = Partial<BuildInfo>;

export function buildInfoOf(contents: Contents): BuildInfo {
  const lists = Object.entries(BUILD_INFO_FIELDS).map(([key, [name]]) => [key, wordsOf(contents, name)]);
  const language = wordsOf(contents, 'default-language').at(-1);
  return appendInfo({ ...(Object.fromEntries(lists) as Record<ListKey, string[]>), language });
}

export function appendInfo(info: BuildInfo, ...extras: readonly ExtraInfo[]): BuildInfo {
  const parts = [info, ...extras];
  const lists = Object.entries(BUILD_INFO_FIELDS).map(([key, [, , repeats]]) => {
    const words = parts.flatMap((part) => part[key as ListKey] ?? []);
    return [key, repeats ? words : [...new Set(words)]];
  });
  const language = parts.findLast((part) => part.language !== undefined)?.language;
  return { ...(Object.fromEntries(lists) as Record<ListKey, string[]>), language };
}
