import { UserError, type Location } from '../system/errors.js';
import { PACKAGE_FIELD } from './fields.js';
import { parseLayout, type Field, type Item, type Section } from './layout.js';
import { Scanner } from './scanner.js';
import { parseStanza, type Stanza } from './stanza.js';
import type { Component, ComponentKind, Package } from './types.js';
import { PACKAGE_NAME, parseBoolean, parseWord, parseWords, PROGRAM_NAME } from './values.js';
import { compareVersions, parseVersion } from './version.js';

export interface FlagDeclaration {
  readonly name: string;
  readonly default: boolean;
  readonly manual: boolean;
}

export interface ComponentDeclaration extends Pick<Component, 'kind' | 'name' | 'label' | 'at'> {
  readonly stanza: Stanza;
}

/** A .cabal file, with its conditionals still open. */
export interface Description {
  readonly metadata: Omit<
    Package,
    'buildType' | 'flags' | 'configureOptions' | 'generatorOptions' | 'projectInfo' | 'setup' | 'components'
  >;
  readonly buildType: { readonly name: string; readonly at: Location };
  readonly flags: readonly FlagDeclaration[];
  readonly components: readonly ComponentDeclaration[];
  readonly setupSection: Section | undefined;
  /** What cabal only warns about. */
  readonly warnings: readonly { readonly text: string; readonly at: Location }[];
}

export const SECTION_NAMES: Readonly<Record<ComponentKind, string>> = {
  lib: 'library',
  exe: 'executable',
  test: 'test-suite',
  bench: 'benchmark',
  flib: 'foreign-library',
};
const KINDS = new Map(Object.entries(SECTION_NAMES).map(([kind, name]) => [name, kind as ComponentKind]));
const MAX_COMPONENTS = 5000;
const BUILD_TYPES = ['Simple', 'Configure', 'Custom', 'Hooks', 'Make'];

export function libraryLabel(packageName: string, library: string): string {
  return library === packageName ? 'lib' : `lib:${library}`;
}

export function parseDescription(text: string, file: string, directory: string): Description {
  const items = withSections(parseLayout(text, file));
  const warnings: { text: string; at: Location }[] = [];
  const warn = (warning: string, at: Location): void => void warnings.push({ text: warning, at });
  const sections = items.filter((item) => item.kind === 'section');
  const fields = items.filter((item) => item.kind === 'field');
  for (const { name, at } of fields) if (!PACKAGE_FIELD.test(name)) warn(`ignoring the unknown field ${name}`, at);
  const metadata = { ...readMetadata(fields, file), file, directory, cabalText: text };
  const flags = sections.filter((section) => section.name === 'flag').map(readFlag);
  const context = {
    commons: new Map<string, Stanza>(),
    flags: new Set(flags.map((flag) => flag.name)),
    entries: 0,
    warn,
  };
  const components = new Map<string, ComponentDeclaration>();
  for (const section of sections) {
    const { at } = section;
    const kind = KINDS.get(section.name);
    if (kind !== undefined) {
      const name = kind === 'lib' && section.args === '' ? metadata.name : sectionName(section);
      const label = kind === 'lib' ? libraryLabel(metadata.name, name) : `${kind}:${name}`;
      if (components.size >= MAX_COMPONENTS)
        throw new UserError(`the file is over the limit of ${MAX_COMPONENTS} components`, { at });
      if (components.has(label)) throw new UserError(`${section.name} ${name} is defined twice`, { at });
      components.set(label, { kind, name, label, at, stanza: parseStanza(section.items, context) });
    } else if (section.name === 'common') {
      const name = sectionName(section);
      if (context.commons.has(name)) throw new UserError(`the common stanza ${name} is defined twice`, { at });
      context.commons.set(name, parseStanza(section.items, context));
    } else if (!/^(flag|source-repository|custom-setup|x-.*)$/.test(section.name)) {
      warn(`ignoring the unknown section ${section.name}`, at);
    }
  }
  const buildType = readBuildType(fields, sections, file);
  const setupSection = sections.find(({ name }) => name === 'custom-setup');
  return { metadata, buildType, setupSection, flags, components: [...components.values()], warnings };
}

/** Files from before sections list the library's fields at the top, then `executable: name` and its fields. */
function withSections(items: readonly Item[]): readonly Item[] {
  const fields = items.filter((item) => item.kind === 'field');
  if (fields.length < items.length) return items;
  const result: Item[] = fields.filter((field) => PACKAGE_FIELD.test(field.name));
  const rest = fields.filter((field) => !PACKAGE_FIELD.test(field.name));
  const shared = rest.filter((field) => field.name === 'build-depends');
  let body: Item[] | undefined;
  for (const field of rest.filter(({ name }) => name !== 'build-depends')) {
    const starts = field.name === 'executable';
    if (starts || body === undefined) {
      body = [...shared];
      const [name, args] = starts ? ['executable', field.value.trim()] : ['library', ''];
      result.push({ kind: 'section', name, args, items: body, at: field.at });
    }
    if (!starts) body.push(field);
  }
  return result;
}

function sectionName({ name, args, at }: Section): string {
  const scanner = new Scanner({ name, value: args.replace(/^"(.*)"$/, '$1'), at });
  return scanner.whole(() => scanner.expect(PROGRAM_NAME, 'a name'));
}

function lastField(items: readonly Item[], name: string): Field | undefined {
  return items.findLast((item): item is Field => item.kind === 'field' && item.name === name && item.value !== '');
}

function readFlag(section: Section): FlagDeclaration {
  const boolean = (name: string): boolean | undefined => {
    const field = lastField(section.items, name);
    return field && parseBoolean(field);
  };
  return { name: sectionName(section).toLowerCase(), default: boolean('default') ?? true, manual: !!boolean('manual') };
}

/** The location has no line if the file does not say; an old file's Setup.hs then decides. */
function readBuildType(fields: readonly Field[], sections: readonly Section[], file: string): Description['buildType'] {
  const field = lastField(fields, 'build-type');
  if (field === undefined) {
    const setup = sections.find((section) => section.name === 'custom-setup');
    return setup ? { name: 'Custom', at: setup.at } : { name: 'Simple', at: { file } };
  }
  const name = BUILD_TYPES.find((type) => type.toLowerCase() === field.value.trim().toLowerCase());
  return { name: name ?? new Scanner(field).fail(`one of ${BUILD_TYPES.join(', ')}`), at: field.at };
}

function readMetadata(
  fields: readonly Field[],
  file: string,
): Omit<Description['metadata'], 'file' | 'directory' | 'cabalText'> {
  const required = (name: string): Scanner => {
    const field = lastField(fields, name);
    if (field === undefined) throw new UserError(`the package has no "${name}" field`, { at: { file, line: 1 } });
    return new Scanner(field);
  };
  const text = (name: string): string => lastField(fields, name)?.value.trim() ?? '';
  const words = (...names: string[]): string[] => fields.filter(({ name }) => names.includes(name)).flatMap(parseWords);
  const specField = lastField(fields, 'cabal-version');
  const specVersion = specField ? (/\d+(\.\d+)*/.exec(specField.value)?.[0] ?? '1.0') : '1.0';
  if (specField && !/\d|-any/.test(specField.value)) new Scanner(specField).fail('a version');
  const dataDir = lastField(fields, 'data-dir');
  const description = text('description');
  return {
    name: required('name').whole((scanner) => scanner.expect(PACKAGE_NAME, 'a package name')),
    version: required('version').whole(parseVersion),
    specVersion,
    synopsis: text('synopsis'),
    copyright: text('copyright'),
    homepage: text('homepage'),
    description: compareVersions(specVersion, '3.0') < 0 ? description.replace(/^\.$/gm, '') : description,
    license: text('license'),
    dataDir: (dataDir && parseWord(dataDir)[0]) || '.',
    dataFiles: words('data-files'),
    extraSourceFiles: words('extra-source-files', 'extra-files'),
    extraDocFiles: words('extra-doc-files'),
    licenseFiles: words('license-file', 'license-files').filter((path) => path !== ''),
  };
}
