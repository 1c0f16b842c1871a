import { relative } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { ExplainedError, UserError } from '../../system/errors.js';
import { link, type Linked } from '../assign-dependencies.js';
import { keyOf } from '../closure.js';
import type { Flags } from '../condition.js';
import type { Description } from '../description.js';
import { armsOf, chooseFlags } from '../flags.js';
import { databaseStack, readDatabase, usableUnits } from '../installed.js';
import { askPkgConfig, type PkgConfigAnswer } from '../pkg-config.js';
import { optionsFor, type Project } from '../project.js';
import { Supply, type Shortfall } from '../supply.js';
import type { Component, Tree } from '../types.js';
import { unknownFlags } from '../unknown-flags.js';
import { hasRepositories } from './offer.js';
import { neededComponents, obtain } from './obtain.js';
import type { ResolveRequest } from './request.js';

export async function resolveTree(project: Project, request: ResolveRequest): Promise<Tree> {
  const { inputs, platform, globalDatabase } = request;
  for (const { text, at } of [project.settings, ...project.descriptions].flatMap((source) => source.warnings)) {
    request.onNote(`${relative(process.cwd(), at.file)}${at.line ? `:${at.line}` : ''}: ${text}`);
  }
  for (const text of unknownFlags(project, request.flagOrigins ?? (() => ({})))) request.onNote(text);
  const asked = [...project.settings.databases, ...request.databases];
  const databases = databaseStack(inputs, platform, globalDatabase, asked);
  const installed = usableUnits([globalDatabase, ...databases].flatMap((database) => readDatabase(inputs, database)));
  const supply = new Supply(project, installed, await askForCLibraries(project, request), inputs, request.ghc);
  const byPackage = (choose: (description: Description) => Flags): Map<string, Flags> =>
    new Map(project.descriptions.map((description) => [description.metadata.name, choose(description)]));
  const fixed = byPackage((description) => fixedFlags(project, description, request));
  const choose = (counts: (shortfall: Shortfall) => boolean): Map<string, Flags> =>
    byPackage((description) =>
      chooseFlags(description, fixed.get(description.metadata.name) ?? {}, platform, supply, counts),
    );
  const flags = choose(() => true);
  const preferredFlags = choose((shortfall) => !shortfall.obtainable);
  const linked = link({ project, platform, supply, flags });
  const tree = { packages: linked.packages, installed, databases, outsideTools: new Map() };
  const context = { project, supply, globalDatabase, ways: request.ways, preferredFlags, fixedFlags: fixed };
  const needed = neededComponents(linked, request);
  const overridden = project.settings.overrides.length > 0;
  const withCabal = async (asking = request): Promise<Tree> => {
    const found = await obtain(context, tree, linked, asking);
    return 'descriptions' in found ? resolveTree(found, asking) : found;
  };
  if (needed.some(({ shortfalls }) => overridden || shortfalls.length > 0))
    return request.keepGoing ? withWhatCanBeHad(tree, linked, request, withCabal) : withCabal();
  // A flag flipped to do without a package would keep its default under cabal, if a repository has the package.
  const didWithout = needed.some(
    ({ component }) => !isDeepStrictEqual(flags.get(component.package), preferredFlags.get(component.package)),
  );
  if (!didWithout || request.offline || !hasRepositories(project, inputs) || !inputs.which('cabal')) return tree;
  return withCabal().catch((error: unknown) => {
    if (!(error instanceof UserError)) throw error;
    request.onNote('cabal found no plan, so flags are chosen by what is installed');
    return tree;
  });
}

/** The components that cabal cannot help keep their problem, which stops only what needs them. */
async function withWhatCanBeHad(
  local: Tree,
  linked: Linked,
  request: ResolveRequest,
  withCabal: (request: ResolveRequest) => Promise<Tree>,
): Promise<Tree> {
  const asked = [...linked.components.values()].map(({ component }) => component).filter((each) => request.needs(each));
  if (asked.length < 2) return withCabal(request);
  const attemptFor = (some: readonly Component[]): Promise<Tree | undefined> =>
    withCabal({ ...request, needs: (each) => some.some((other) => keyOf(other) === keyOf(each)) }).catch(
      (error: unknown) => (error instanceof ExplainedError ? undefined : Promise.reject(error as Error)),
    );
  const whole = await attemptFor(asked);
  if (whole !== undefined) return whole;
  const helped = asked.filter(({ problem }) => problem === undefined);
  let best = local;
  for (const component of asked.filter(({ problem }) => problem !== undefined)) {
    const found = await attemptFor([...helped, component]);
    if (found === undefined) continue;
    best = found;
    helped.push(component);
  }
  return best;
}

async function askForCLibraries(project: Project, request: ResolveRequest): Promise<Map<string, PkgConfigAnswer>> {
  const arms = project.descriptions.flatMap(({ components }) => components.flatMap(({ stanza }) => armsOf(stanza)));
  const names = new Set(arms.flatMap(({ contents }) => contents.pkgConfig.map((library) => library.package)));
  const answers = new Map<string, PkgConfigAnswer>();
  for (const name of names)
    answers.set(name, await askPkgConfig(name, request.inputs, request.stateDir, request.signal));
  return answers;
}

/** The package's flags that the user has set. */
function fixedFlags({ settings }: Project, { metadata: { name }, flags }: Description, request: ResolveRequest): Flags {
  const declared = flags.map((flag) => flag.name);
  const options = optionsFor(settings, name);
  const sources = [...options, ...settings.constraints.filter((constraint) => constraint.package === name)];
  const assignments = [...sources.map((source) => source.flags ?? {}), request.flags(name)].flatMap(
    Object.entries<boolean>,
  );
  const lowered = assignments.map(([flag, value]) => [flag.toLowerCase(), value] as const);
  return Object.fromEntries(lowered.filter(([flag]) => declared.includes(flag)));
}
