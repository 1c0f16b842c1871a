import { resolve } from 'node:path';
import { UserError, type Location } from '../system/errors.js';
import type { Flags } from './condition.js';
import { parseConstraints, parseRelaxations, type Constraint, type Relaxation } from './constraints.js';
import type { Field, Item, Section } from './layout.js';
import type { PackageEntry } from './project-file.js';
import { Scanner } from './scanner.js';
import type { ExtraInfo } from './stanza.js';
import { parseFlagAssignment, parseOptions, parseWords } from './values.js';
import { wishOf, type Wish } from './wishes.js';

/** What one field of a project file says about some packages. */
export interface PackageOptions {
  /** `*` for every package, empty for those of the tree, else a name. */
  readonly scope: string;
  readonly flags?: Flags;
  readonly info?: ExtraInfo;
  readonly configureOptions?: readonly string[];
  readonly testOptions?: readonly string[];
  readonly generator?: { readonly program: string; readonly options: readonly string[] };
  /** Why it cannot be honoured for a package of the tree. */
  readonly problem?: UserError;
  readonly at: Location;
}

/** What a project file says, whichever its format. */
export interface ProjectSettings {
  readonly entries: PackageEntry[];
  readonly options: PackageOptions[];
  readonly wishes: Wish[];
  readonly constraints: Constraint[];
  /** Constraints that do not hold for packages of the tree. */
  readonly pins: Constraint[];
  readonly relaxations: Relaxation[];
  databases: string[];
  /** What bears on outside dependencies, to be handed to cabal. Paths are absolute. */
  readonly forCabal: Item[];
  /** Sources of outside packages that take the place of installed ones. Only cabal learns their names. */
  readonly overrides: Location[];
  readonly warnings: { readonly text: string; readonly at: Location }[];
}

export function emptySettings(): ProjectSettings {
  return {
    entries: [],
    options: [],
    wishes: [],
    constraints: [],
    pins: [],
    relaxations: [],
    databases: [],
    forCabal: [],
    overrides: [],
    warnings: [],
  };
}

const words = (list: string): RegExp => new RegExp(`^(${list.trim().split(/\s+/).join('|')})$`);

const SOLVER_FIELD = words(`constraints preferences allow-newer allow-older index-state active-repositories
  extra-packages max-backjumps reorder-goals count-conflicts fine-grained-conflicts minimize-conflict-set strong-flags
  allow-boot-library-installs reject-unconstrained-dependencies prefer-oldest independent-goals solver cabal-lib-version
  ignore-expiry http-transport offline`);

/** No flavour follows these. */
const FLAVOUR_FIELD =
  words(`profiling-shared library-profiling-shared static library-vanilla library-for-ghci split-objs
  (library|executable)-stripping relocatable documentation haddock-.* doc-index-file`);

/** These steer cabal's own commands, and no built file depends on them. */
const COMMAND_FIELD = words(`jobs semaphore keep-going verbose build-summary build-log build-timings logs-dir builddir
  remote-build-reporting report-planning-failure symlink-bindir installdir install-method overwrite-policy run-tests
  test-.* benchmark-options? multi-repl per-component with-compiler x-.*
  remote-repo-cache store-dir ignore-project one-shot world-file hackage-security (ghcjs.*|hpc|hscolour|doctest|strip|tar)-(options|location)`);

const UNSUPPORTED_FIELD = words(`program-(prefix|suffix) extra-prog-path.* .*-options .*-location`);

export const GENERATORS = ['alex', 'happy', 'c2hs'];

const OPTION_KEYS = new Map<string, readonly (keyof ExtraInfo)[]>([
  ['ghc-options', ['ghcOptions']],
  ['gcc-options', ['ccOptions', 'cxxOptions']],
  ['ld-options', ['ldOptions']],
  ['hsc2hs-options', ['hsc2hsOptions']],
]);
const DIRECTORY_KEYS = new Map<string, keyof ExtraInfo>([
  ['extra-include-dirs', 'includeDirs'],
  ['extra-lib-dirs', 'extraLibDirs'],
  ['extra-lib-dirs-static', 'extraLibDirs'],
  ['extra-framework-dirs', 'frameworkDirs'],
]);

/** `configured` are from cabal's own configuration, which it need not be told of. */
export function interpretProject(configured: readonly Item[], items: readonly Item[], root: string): ProjectSettings {
  const settings = emptySettings();
  addItems(settings, configured, root);
  settings.forCabal.length = 0;
  addItems(settings, items, root);
  return settings;
}

export function addItems(settings: ProjectSettings, items: readonly Item[], root: string): void {
  for (const item of items) {
    if (item.kind === 'section') addSection(settings, item, root);
    else addField(settings, item, root);
  }
}

function addField(settings: ProjectSettings, field: Field, root: string): void {
  const { name, at } = field;
  if (name === 'packages' || name === 'optional-packages') {
    const entry = (scanner: Scanner): PackageEntry => ({
      at: scanner.at,
      glob: scanner.quotedOr(/(?:[^\s,{]|\{(?:[^\s{}]|\{[^\s{}]*\})*\})+/y, 'a path or glob'),
      optional: name !== 'packages',
    });
    for (const found of new Scanner(field).list(entry, 'optional')) settings.entries.push(found);
  } else if (name === 'package-dbs') {
    for (const word of parseWords(field)) {
      if (word === 'clear') settings.databases = [];
      else if (word !== 'global' && word !== 'user') settings.databases.push(resolve(root, word));
    }
  } else if (SOLVER_FIELD.test(name)) {
    if (name === 'constraints') for (const found of parseConstraints(field)) settings.constraints.push(found);
    if (/^allow-(newer|older)$/.test(name))
      for (const found of parseRelaxations(field)) settings.relaxations.push(found);
    settings.forCabal.push(field);
  } else if (name === 'compiler') {
    if (field.value.trim().toLowerCase() !== 'ghc') throw new UserError('compiler: only ghc is supported', { at });
  } else if (name === 'with-hc-pkg') {
    settings.warnings.push({ text: 'ignoring with-hc-pkg; set ghcPkg in hbuild.yaml instead', at });
  } else if (/^(?!configure|test|benchmark|haddock).*-options$/.test(name)) {
    settings.warnings.push({ text: `ignoring ${name}, as cabal does outside a program-options or package stanza`, at });
  } else {
    addOption(settings, '', field, root);
  }
}

function addSection(settings: ProjectSettings, section: Section, root: string): void {
  const { name, args, at } = section;
  const fields = section.items.filter((item) => item.kind === 'field');
  if (name === 'package' || name === 'program-options' || name === 'program-locations') {
    if (name === 'package' && args === '') throw new UserError('a package stanza needs a name or *', { at });
    for (const field of fields) addOption(settings, name === 'package' ? args : '', field, root);
    if (name === 'package') settings.forCabal.push({ ...section, items: fields.map((field) => absolute(field, root)) });
  } else if (name === 'source-repository-package' || name === 'repository') {
    if (name !== 'repository') settings.overrides.push(at);
    settings.forCabal.push({ ...section, items: fields.map((field) => absolute(field, root)) });
  } else {
    settings.warnings.push({ text: `ignoring the unknown section ${name}`, at });
  }
}

/** cabal is run in another directory. */
function absolute(field: Field, root: string): Field {
  const value = field.value.trim();
  if (field.name === 'location' && !/^[^/]*:/.test(value)) return { ...field, value: resolve(root, value) };
  if (field.name === 'url') {
    const local = /^(file\+noindex:)(?!\/)(.*)/.exec(value);
    return local ? { ...field, value: `${local[1]}//${resolve(root, local[2] ?? '')}` } : field;
  }
  if (!DIRECTORY_KEYS.has(field.name)) return field;
  return { ...field, value: directories(field, root).map(quote).join(', ') };
}

export function quote(path: string): string {
  return `"${path.replace(/["\\]/g, '\\$&')}"`;
}

function directories(field: Field, root: string): string[] {
  return parseWords(field).map((path) => resolve(root, path));
}

function addOption(settings: ProjectSettings, scope: string, field: Field, root: string): void {
  const { name, at } = field;
  const add = (options: Omit<PackageOptions, 'scope' | 'at'>): void =>
    void settings.options.push({ scope, at, ...options });
  const [optionKeys, directoryKey] = [OPTION_KEYS.get(name), DIRECTORY_KEYS.get(name)];
  const wish = wishOf(field, scope);
  if (wish) settings.wishes.push(wish);
  else if (optionKeys) add({ info: Object.fromEntries(optionKeys.map((key) => [key, parseOptions(field)])) });
  else if (directoryKey) add({ info: { [directoryKey]: directories(field, root) } });
  else if (name === 'flags') add({ flags: parseFlagAssignment(new Scanner(field)) });
  else if (name === 'configure-options') add({ configureOptions: parseOptions(field) });
  else if (GENERATORS.some((program) => name === `${program}-options`))
    add({ generator: { program: name.replace('-options', ''), options: parseOptions(field) } });
  else if (name === 'test-options') add({ testOptions: parseOptions(field) });
  else if (FLAVOUR_FIELD.test(name) || COMMAND_FIELD.test(name)) return;
  else if (!UNSUPPORTED_FIELD.test(name)) settings.warnings.push({ text: `ignoring the unknown field ${name}`, at });
  else if (!/^\s*(false)?\s*$/i.test(field.value)) {
    const hint = name.endsWith('-options') ? 'give the options in hadrian.settings' : undefined;
    add({ problem: new UserError(`the project field ${name} is not supported`, { at, hint }) });
  }
}
