import { basename, dirname, join } from 'node:path';
import { UserError, type Location } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import { configuredItems } from './cabal-config.js';
import { parseDescription, type Description } from './description.js';
import { expandPackageGlob } from './glob.js';
import { describeWithHpack, hpackVersion } from './hpack.js';
import type { Item } from './layout.js';
import { readProjectItems, type PackageEntry } from './project-file.js';
import { addItems, interpretProject, quote, type PackageOptions, type ProjectSettings } from './project-settings.js';
import { cabalFilesIn, projectFileIn, type ProjectFile } from './root.js';
import { applyPins } from './stack-snapshot.js';
import { readStackSettings } from './stack.js';
import type { Platform } from './types.js';
import { compareVersions, withinRange } from './version.js';
import { isFromFlag } from './wishes.js';

/** The tree as its files describe it, before flags and dependencies are resolved. */
export interface Project {
  readonly root: string;
  readonly file: ProjectFile;
  readonly packageNames: string[];
  /** Absolute. */
  readonly packageDirectories: string[];
  readonly descriptions: readonly Description[];
  readonly settings: ProjectSettings;
}

export interface ProjectRequest {
  readonly root: string;
  readonly inputs: Inputs;
  readonly platform: Platform;
  readonly stateDir: string;
  readonly file?: ProjectFile;
  /** What cabal's flags stand for. */
  readonly items?: readonly Item[];
  /** Replaces the project file's list. */
  readonly packages?: readonly { readonly glob: string; readonly at: Location }[];
}

export async function readProject(request: ProjectRequest): Promise<Project> {
  const { root, inputs, platform } = request;
  const { file = projectFileIn(root, inputs), items = [] } = request;
  const isCabalProject = !file.isStack && inputs.kind(file.path) !== undefined;
  const settings = file.isStack
    ? await readStackSettings(root, file.path, inputs)
    : interpretProject(configuredItems(inputs), readProjectItems(file.path, inputs, platform), root);
  addItems(settings, items, root);
  const lone = isCabalProject || file.isStack ? [] : [{ glob: '.', at: { file: root } }];
  const entries: readonly PackageEntry[] = request.packages ?? [...lone, ...settings.entries];
  const files = new Set(entries.flatMap((entry) => packageFiles(entry, request, settings, !isCabalProject)));
  if (files.size === 0) {
    const at = entries[0]?.at ?? { file: file.path };
    throw new UserError('the project lists no packages', { at, hint: 'list their directories under "packages:"' });
  }
  const descriptions = await Promise.all([...files].map((each) => describe(each, request)));
  const byName = new Map<string, string>();
  for (const { name, file: own } of descriptions.map((description) => description.metadata)) {
    const other = byName.get(name);
    if (other)
      throw new UserError(`two packages are named ${name}`, { at: { file: own }, facts: [`the other is ${other}`] });
    byName.set(name, own);
  }
  const packageNames = [...byName.keys()];
  applyPins(settings, packageNames);
  for (const { package: name, range, at } of settings.constraints.filter((each) => isFromFlag(each.at))) {
    const version = descriptions.find(({ metadata }) => metadata.name === name)?.metadata.version;
    if (version !== undefined && !withinRange(version, range))
      throw new UserError(`the constraint rules out ${name}-${version}, which is in the tree`, { at });
  }
  const problem = packageNames
    .flatMap((name) => optionsFor(settings, name))
    .find((options) => options.problem)?.problem;
  if (problem) throw problem;
  return {
    root,
    file,
    packageNames,
    packageDirectories: descriptions.map((description) => description.metadata.directory),
    descriptions,
    settings,
  };
}

/** The options that reach a package of the tree, the most specific last. */
export function optionsFor(settings: ProjectSettings, name: string): PackageOptions[] {
  return ['*', '', name].flatMap((scope) => settings.options.filter((options) => options.scope === scope));
}

/** Archives are outside dependencies, so they are added to what cabal is told. */
function packageFiles(
  entry: PackageEntry,
  request: ProjectRequest,
  settings: ProjectSettings,
  hpackFirst: boolean,
): string[] {
  const { glob, at, optional } = entry;
  const { root, inputs } = request;
  const archive = (location: string): [] => {
    settings.forCabal.push({ kind: 'field', name: 'packages', value: location, at });
    settings.overrides.push(at);
    return [];
  };
  if (/^https?:\/\//.test(glob)) return archive(glob);
  const paths = expandPackageGlob(inputs, root, glob, at);
  const files = paths.flatMap((path) => {
    if (inputs.kind(path) === 'directory') return packageFileIn(path, inputs, hpackFirst, at) ?? [];
    if (path.endsWith('.tar.gz')) return archive(quote(path));
    return path.endsWith('.cabal') || basename(path) === 'package.yaml' ? path : [];
  });
  if (files.length > 0 || optional || paths.some((path) => path.endsWith('.tar.gz'))) return files;
  const cause = paths.length > 0 ? 'has no .cabal file or package.yaml' : 'does not exist';
  throw new UserError(`the package location ${glob} ${glob.includes('*') ? 'matches no package' : cause}`, { at });
}

/** cabal reads the .cabal file. Stack first makes it again from package.yaml, if that is where it came from. */
function packageFileIn(directory: string, inputs: Inputs, hpackFirst: boolean, at: Location): string | undefined {
  const [cabalFile, ...others] = cabalFilesIn(directory, inputs);
  const yamlFile = join(directory, 'package.yaml');
  if (cabalFile === undefined) return inputs.kind(yamlFile) === 'file' ? yamlFile : undefined;
  if (others.length > 0) {
    const facts = [cabalFile, ...others];
    throw new UserError('a package directory has several .cabal files', {
      at,
      facts,
      hint: 'list one in cabal.project',
    });
  }
  const generated =
    hpackFirst && inputs.kind(yamlFile) === 'file' && /generated from .* by hpack/.test(inputs.text(cabalFile) ?? '');
  return generated && inputs.which('hpack') !== undefined ? yamlFile : cabalFile;
}

async function describe(file: string, request: ProjectRequest): Promise<Description> {
  const { inputs, stateDir } = request;
  if (file.endsWith('.yaml')) {
    const [made] = cabalFilesIn(dirname(file), inputs);
    const [, version] = /by hpack version (\d+(?:\.\d+)*)/.exec((made && inputs.text(made)) ?? '') ?? [];
    if (
      made === undefined ||
      version === undefined ||
      compareVersions(version, await hpackVersion(inputs, stateDir)) <= 0
    )
      return describeWithHpack(file, inputs, stateDir);
    // An older hpack would drop the fields that it does not know.
    const description = await describe(made, request);
    const text = `not read, as a newer hpack (${version}) than the one on PATH generated ${basename(made)}`;
    return { ...description, warnings: [...description.warnings, { text, at: { file } }] };
  }
  const description = parseDescription(inputs.text(file) ?? '', file, dirname(file));
  const { buildType, metadata } = description;
  // Before version 2.2 of the format, no build type means Custom, which matters only if Setup.hs does something.
  if (buildType.at.line !== undefined || compareVersions(metadata.specVersion, '2.2') >= 0) return description;
  const setup = ['Setup.hs', 'Setup.lhs'].map((name) => inputs.text(join(dirname(file), name))).find(Boolean);
  const plain = setup === undefined || /\bmain\s*=\s*(\w+\.)*defaultMain\s*$/m.test(setup);
  return plain ? description : { ...description, buildType: { ...buildType, name: 'Custom' } };
}
