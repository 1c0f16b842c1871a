import { relative } from 'node:path';
import type { Inputs } from '../system/inputs.js';
import { didYouMean } from '../system/nearest.js';
import type { Flags } from './condition.js';
import type { Description } from './description.js';
import { armsOf, chooseFlags } from './flags.js';
import { databaseStack, readDatabase, usableUnits } from './installed.js';
import { link } from './link.js';
import { neededComponents, obtain } from './outside/obtain.js';
import { askPkgConfig, type PkgConfigAnswer } from './pkg-config.js';
import { optionsFor, type Project } from './project.js';
import { Supply } from './supply.js';
import type { Component, Platform, Tree } from './types.js';

export interface ResolveRequest {
  readonly inputs: Inputs;
  readonly platform: Platform;
  readonly ghc: string;
  readonly ghcPkg: string;
  readonly globalDatabase: string;
  /** From `--package-db`, absolute, lowest first. */
  readonly databases: readonly string[];
  readonly stateDir: string;
  /** Flags from hbuild's own settings, which win over the project file's. Those a package lacks are passed over. */
  flags(packageName: string): Record<string, boolean>;
  /** Whether the targets ask for a component. Only what those lack is fetched through cabal. */
  needs(component: Pick<Component, 'package' | 'kind' | 'name' | 'label'>): boolean;
  readonly ways: readonly ('v' | 'p' | 'dyn')[];
  readonly offline: boolean;
  readonly signal?: AbortSignal;
  onNote(text: string): void;
}

export async function resolveTree(project: Project, request: ResolveRequest): Promise<Tree> {
  const { inputs, platform, globalDatabase } = request;
  for (const { text, at } of [project.settings, ...project.descriptions].flatMap((source) => source.warnings)) {
    request.onNote(`${relative(process.cwd(), at.file)}${at.line ? `:${at.line}` : ''}: ${text}`);
  }
  const asked = [...project.settings.databases, ...request.databases];
  const databases = databaseStack(inputs, platform, globalDatabase, asked);
  const installed = usableUnits([globalDatabase, ...databases].flatMap((database) => readDatabase(inputs, database)));
  const supply = new Supply(project, installed, await askForCLibraries(project, request), inputs, request.ghc);
  const fixed = new Map<string, Flags>();
  const flags = new Map<string, Flags>();
  for (const description of project.descriptions) {
    const given = fixedFlags(project, description, request);
    fixed.set(description.metadata.name, given);
    flags.set(description.metadata.name, chooseFlags(description, given, platform, supply));
  }
  const linked = link({ project, platform, supply, flags });
  const tree = { packages: linked.packages, installed, databases, outsideTools: new Map() };
  const overridden = project.settings.overrides.length > 0;
  if (!neededComponents(linked, request).some(({ shortfalls }) => overridden || shortfalls.length > 0)) return tree;
  return obtain({ project, supply, globalDatabase, ways: request.ways, flags, fixedFlags: fixed }, tree, linked, request);
}

async function askForCLibraries(project: Project, request: ResolveRequest): Promise<Map<string, PkgConfigAnswer>> {
  const arms = project.descriptions.flatMap(({ components }) => components.flatMap(({ stanza }) => armsOf(stanza)));
  const names = new Set(arms.flatMap(({ contents }) => contents.pkgConfig.map((library) => library.package)));
  const answers = new Map<string, PkgConfigAnswer>();
  for (const name of names) answers.set(name, await askPkgConfig(name, request.inputs, request.stateDir, request.signal));
  return answers;
}

/** The package's flags that the user has set. */
function fixedFlags({ settings }: Project, { metadata: { name }, flags }: Description, request: ResolveRequest): Flags {
  const declared = flags.map((flag) => flag.name);
  const options = optionsFor(settings, name);
  for (const { flags: given = {}, at } of options.filter(({ scope }) => scope === name)) {
    const unknown = Object.keys(given).find((flag) => !declared.includes(flag));
    if (unknown === undefined) continue;
    const hint = didYouMean(unknown, declared);
    request.onNote(`${relative(process.cwd(), at.file)}:${at.line}: ${name} has no flag ${unknown}${hint ? `; ${hint}` : ''}`);
  }
  const sources = [...options, ...settings.constraints.filter((constraint) => constraint.package === name)];
  const assignments = [...sources.map((source) => source.flags ?? {}), request.flags(name)].flatMap(Object.entries<boolean>);
  const lowered = assignments.map(([flag, value]) => [flag.toLowerCase(), value] as const);
  return Object.fromEntries(lowered.filter(([flag]) => declared.includes(flag)));
}
