import { UserError, type Location } from '../system/errors.js';
import { SECTION_NAMES, type Description } from './description.js';
import { UNSUPPORTED_FIELDS } from './fields.js';
import type { Settled } from './flags.js';
import { parseLayout, type Item } from './layout.js';
import { appendInfo, buildInfoOf, parseStanza, wordsOf, type ExtraInfo } from './stanza.js';
import type { BuildInfo, Component, Package } from './types.js';

const WAY_ROUND =
  'take the package out of the tree and have cabal provide it as a dependency, ' +
  'from a repository or a source-repository-package';

/** The component without what depends on other packages. */
export function componentOf(
  description: Description,
  settled: Settled,
  extras: readonly ExtraInfo[],
): Omit<Component, 'dependencies' | 'tools'> {
  const { contents, declaration } = settled;
  const { kind, name, label, at } = declaration;
  const last = (field: string): string | undefined => wordsOf(contents, field).at(-1);
  const info = appendInfo(buildInfoOf(contents), ...extras);
  const standalone = wordsOf(contents, 'options').includes('standalone');
  return {
    package: description.metadata.name,
    kind,
    name,
    label,
    at,
    problem: refusal(description, settled) ?? omission(settled),
    isPublic: label === 'lib' || (kind === 'lib' && last('visibility') === 'public'),
    mainIs: kind === 'lib' || last('type') === 'detailed-0.9' ? undefined : last('main-is'),
    testModule: last('type') === 'exitcode-stdio-1.0' ? undefined : last('test-module'),
    foreign:
      kind === 'flib'
        ? { standalone, linuxVersion: last('lib-version-linux') ?? libtoolVersion(last('lib-version-info')) }
        : undefined,
    exposedModules: kind === 'lib' ? [...new Set(wordsOf(contents, 'exposed-modules'))] : [],
    reexports: kind === 'lib' ? contents.reexports : [],
    info: info.sourceDirs.length > 0 ? info : { ...info, sourceDirs: ['.'] },
  };
}

/** `current:revision:age`, as the suffix of a Linux shared library. */
function libtoolVersion(info: string | undefined): string | undefined {
  if (info === undefined) return undefined;
  const [current = 0, revision = 0, age = 0] = info.split(':').map(Number);
  return `${current - age}.${age}.${revision}`;
}

function refusal({ metadata, buildType }: Description, { contents }: Settled): UserError | undefined {
  const refuse = (what: string, at: Location): UserError =>
    new UserError(`${metadata.name} uses ${what}, which hbuild does not support`, { at, hint: WAY_ROUND });
  if (buildType.name === 'Make') return refuse(`build-type: ${buildType.name}`, buildType.at);
  const backpack = contents.words.find(({ name }) => name === 'signatures') ?? contents.mixins.find((m) => m.backpack);
  if (backpack) return refuse('Backpack signatures', backpack.at);
  const unsupported = contents.words.find(({ name }) => UNSUPPORTED_FIELDS.includes(name));
  return unsupported && refuse(`the field ${unsupported.name}`, unsupported.at);
}

function omission({ contents, declaration: { kind, name, at } }: Settled): UserError | undefined {
  if (kind === 'lib') return undefined;
  const subject = `${SECTION_NAMES[kind]} ${name}`;
  const typeField = contents.words.findLast((field) => field.name === 'type');
  const types = {
    exe: [],
    test: ['exitcode-stdio-1.0', 'detailed-0.9'],
    bench: ['exitcode-stdio-1.0'],
    flib: ['native-shared'],
  }[kind];
  const isDetailed = kind === 'test' && wordsOf(contents, 'test-module').length > 0;
  const type = typeField?.words[0] ?? types[Number(isDetailed)];
  if (kind !== 'exe' && !types.some((known) => known === type)) {
    const hint = `the type must be ${types.join(' or ')}`;
    return new UserError(`${subject} has type: ${type}, which is not supported`, { at: typeField?.at ?? at, hint });
  }
  const required = kind === 'test' && type === 'detailed-0.9' ? 'test-module' : 'main-is';
  if (kind === 'flib' || wordsOf(contents, required).length > 0) return undefined;
  return new UserError(`${subject} has no ${required} field`, { at });
}

/** Adds what a `configure` script wrote: the library's fields, then `executable: name` and that program's. */
export function applyBuildInfoFile(pkg: Package, text: string, file: string): Package {
  let body: Item[] = [];
  const bodies = new Map([['lib', body]]);
  for (const item of parseLayout(text, file)) {
    if (item.kind === 'field' && item.name === 'executable') bodies.set(`exe:${item.value.trim()}`, (body = []));
    else body.push(item);
  }
  const context = { commons: new Map(), flags: new Set<string>(), entries: 0, warn: (): void => undefined };
  const components = pkg.components.flatMap((component): Component[] => {
    const { contents } = parseStanza(bodies.get(component.label) ?? [], context);
    const [unsupported] = [
      ...contents.words.filter(({ name }) => UNSUPPORTED_FIELDS.includes(name)),
      ...contents.dependencies.map(({ at }) => ({ name: 'build-depends', at })),
      ...contents.pkgConfig.map(({ at }) => ({ name: 'pkgconfig-depends', at })),
    ];
    if (unsupported) throw new UserError(`${unsupported.name} is not supported in this file`, { at: unsupported.at });
    const info: BuildInfo = appendInfo(component.info, buildInfoOf(contents));
    return contents.buildable ? [{ ...component, info }] : [];
  });
  return { ...pkg, components };
}
