import { join, relative, resolve } from 'node:path';
import { originOf, type Wish } from '../cabal/wishes.js';
import type { Inputs } from '../system/inputs.js';
import { commandLines, settingArguments } from './arguments.js';
import { parseConfigureOptions } from './configure.js';
import { DOC_TARGETS } from './definition.js';
import { resolveFlavour, type Layer } from './flavours.js';
import { STAGES } from './keys.js';
import { compilePredicate, mentions, packagesMatching, type Tree } from './predicate.js';
import { checkRequirements } from './requirements.js';
import { parseCommandLineSetting, parseSettingsFile, type Setting } from './settings.js';
import { unknownName } from './shape.js';
import type { Abilities, Config, DocTarget, Target } from './types.js';
import type { UserSettings } from './user-settings.js';
import { chooseWays } from './ways.js';
import { withWishes } from './wishes.js';

/** Paths are absolute. */
export interface ConfigRequest {
  readonly root: string;
  readonly buildRoot: string;
  readonly inputs: Inputs;
  readonly user: UserSettings;
  readonly flavour: string | undefined;
  /** Settings from the command line. */
  readonly settings: readonly string[];
  readonly packageNames: readonly string[];
  readonly wishes?: readonly Wish[];
  readonly compilerPackage: string | undefined;
  readonly abilities: Abilities;
  /** The values of `--docs`. */
  readonly docs: readonly string[];
}

/** The doc targets that each value of `--docs` turns off. */
const DOCS_CHOICES = new Map<string, readonly DocTarget[]>([
  ['none', DOC_TARGETS],
  ['no-sphinx', DOC_TARGETS.filter((target) => target !== 'haddocks')],
  ...DOC_TARGETS.map((target) => [`no-${target}`, [target]] as const),
]);

function docTargets(layers: readonly Layer[], choices: readonly string[]): DocTarget[] {
  const dropped = choices.flatMap((choice) => {
    const targets = DOCS_CHOICES.get(choice);
    if (!targets) throw unknownName('--docs value', choice, DOCS_CHOICES.keys());
    return targets;
  });
  const wanted = layers.findLast((layer) => layer.docs)?.docs ?? DOC_TARGETS;
  return DOC_TARGETS.filter((target) => wanted.includes(target) && !dropped.includes(target));
}

function readSettings({ root, buildRoot, inputs, packageNames, settings }: ConfigRequest): Setting[] {
  const files = new Set([root, buildRoot].map((directory) => join(directory, 'hadrian.settings')));
  return [...files]
    .flatMap((file) => parseSettingsFile(inputs.text(file) ?? '', file, relative(root, file), packageNames))
    .concat(settings.map((word) => parseCommandLineSetting(word, packageNames)));
}

function stagePackages(layers: readonly Layer[], { packageNames }: Tree): Config['stagePackages'] {
  const included = STAGES.map(() => new Map<string, boolean>());
  for (const rule of layers.flatMap((layer) => layer.packages ?? [])) {
    for (const change of ['remove', 'add'] as const) {
      for (const name of (rule[change] ?? []).flatMap((pattern) => packagesMatching(pattern, packageNames))) {
        for (const stage of rule.stage ?? STAGES) included[stage]?.set(name, change === 'add');
      }
    }
  }
  return (stage) => ({
    add: packageNames.filter((name) => included[stage]?.get(name) === true),
    remove: packageNames.filter((name) => included[stage]?.get(name) === false),
  });
}

export async function loadConfig(request: ConfigRequest): Promise<Config> {
  const { root, inputs, user, abilities, packageNames, compilerPackage } = request;
  const tree: Tree = { packageNames, compilerPackage, ghcVersion: abilities.version };
  const flavour = request.flavour ?? user.defaultFlavour ?? 'default';
  const chosenAt = request.flavour === undefined ? user.defaultFlavourAt : undefined;
  const { layers, overridden } = withWishes(await resolveFlavour(flavour, chosenAt, user, inputs), {
    root,
    packageNames,
    wishes: request.wishes ?? [],
  });
  for (const layer of layers) checkRequirements(layer, tree, abilities, inputs);
  const settings = readSettings(request);
  const commandLine = commandLines(layers, settings, tree);
  const runtestSettings = settings.filter(({ selector }) => selector === 'runtest');
  const fromRoot = (directories: readonly string[]): string[] => directories.map((each) => resolve(root, each));
  const ways = chooseWays(flavour, layers, tree, abilities);
  const overriding = [overridden ?? []]
    .flat()
    .map(
      ({ name, at }) => `${originOf(root, at)}: the flavour ${flavour} overrides ${name}; --flavour=project follows it`,
    );
  return {
    flavour,
    ...ways,
    notes: [...ways.notes, ...overriding],
    stagePackages: stagePackages(layers, tree),
    arguments: commandLine,
    configure(stage, packageName) {
      const target: Target = { builder: 'cabal.configure', stage, package: packageName };
      const options = parseConfigureOptions(commandLine(target, { hbuild: [], package: [] }));
      return { ...options, includeDirs: fromRoot(options.includeDirs), libDirs: fromRoot(options.libDirs) };
    },
    selectsFilesByStage: layers
      .flatMap((layer) => layer.args ?? [])
      .some(({ when = {} }) => mentions(when, 'output') || (mentions(when, 'input') && mentions(when, 'stage'))),
    runtestOptions: settingArguments(runtestSettings).map(({ value }) => value),
    docTargets: docTargets(layers, request.docs),
    isVerbose: compilePredicate({ any: user.verboseCommand }, tree),
  };
}
