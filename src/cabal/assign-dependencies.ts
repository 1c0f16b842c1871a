/** Gives each component of the tree its dependencies, or the problem that stands in the way. */
import { UserError } from '../system/errors.js';
import { componentKey, treeDependencies } from './closure.js';
import { componentOf } from './component.js';
import type { Flags } from './condition.js';
import { libraryLabel, type Description } from './description.js';
import { isOptional, settleComponents, type Settled } from './flags.js';
import { GENERATORS } from './project-settings.js';
import { optionsFor, type Project } from './project.js';
import { SETUP } from './setup.js';
import { appendInfo, buildInfoOf, emptyContents, wordsOf, type ExtraInfo } from './stanza.js';
import { showDependency, type Shortfall, type Supply } from './supply.js';
import type { Component, Dependency, InstalledUnit, Package, Platform } from './types.js';
import { chooseUnits, libraryKey } from './units.js';
import type { LibraryRequirement } from './values.js';

/** What cabal provided for one component. */
export interface Provided {
  readonly units: readonly InstalledUnit[];
  readonly tools: ReadonlyMap<string, string>;
}

export interface LinkedComponent {
  readonly component: Component;
  readonly shortfalls: readonly Shortfall[];
  /** Whether cabal could provide all that it lacks. */
  readonly curable: boolean;
}

export interface Linked {
  readonly packages: readonly Package[];
  /** By `componentKey`. */
  readonly components: ReadonlyMap<string, LinkedComponent>;
}

export interface LinkRequest {
  readonly project: Project;
  readonly platform: Platform;
  readonly supply: Supply;
  readonly flags: ReadonlyMap<string, Flags>;
  /** By `componentKey`. */
  readonly provided?: ReadonlyMap<string, Provided>;
}

export function link(request: LinkRequest): Linked {
  const linker = new Linker(request);
  const components = new Map(
    [...linker.settled].map(([key, { description, settled }]) => [key, linker.link(description, settled)]),
  );
  spreadProblems(components);
  const packages = request.project.descriptions.map(({ metadata, buildType, components: declared }): Package => ({
    ...metadata,
    // The components of a Make package are refused.
    buildType: (buildType.name === 'Make' ? 'Simple' : buildType.name) as Package['buildType'],
    setup: components.get(componentKey(metadata.name, SETUP))?.component,
    projectInfo: appendInfo(buildInfoOf(emptyContents()), ...extrasFor(request.project, metadata)),
    flags: request.flags.get(metadata.name) ?? {},
    configureOptions: optionsFor(request.project.settings, metadata.name).flatMap((o) => o.configureOptions ?? []),
    generatorOptions: Object.fromEntries(
      GENERATORS.map((program) => [
        program,
        optionsFor(request.project.settings, metadata.name).flatMap(({ generator }) =>
          generator?.program === program ? generator.options : [],
        ),
      ]),
    ),
    components: declared.flatMap(({ label }) => components.get(componentKey(metadata.name, label))?.component ?? []),
  }));
  return { packages, components };
}

/** Nobody can act on the warnings of an outside package. */
function extrasFor({ settings }: Project, { name, isOutside }: Description['metadata']): ExtraInfo[] {
  const options = optionsFor(settings, name).filter(({ scope }) => !isOutside || scope !== '');
  return [...options.map(({ info }) => info ?? {}), ...(isOutside ? [{ ghcOptions: ['-w'] }] : [])];
}

class Linker {
  readonly settled = new Map<string, { description: Description; settled: Settled }>();
  private readonly picks: ReadonlyMap<string, InstalledUnit>;

  constructor(private readonly request: LinkRequest) {
    const { project, platform, supply, flags } = request;
    for (const description of project.descriptions) {
      const { name } = description.metadata;
      for (const settled of settleComponents(description, platform, flags.get(name) ?? {})) {
        this.settled.set(componentKey(name, settled.declaration.label), { description, settled });
      }
    }
    const rank = ({ settled }: { settled: Settled }): number => Number(isOptional(settled.declaration));
    const wishes = new Map<string, InstalledUnit[][]>();
    for (const { description, settled } of [...this.settled.values()].sort((a, b) => rank(a) - rank(b))) {
      for (const requirement of settled.contents.dependencies.filter((found) => !supply.tree.has(found.package))) {
        const key = libraryKey(requirement.package, requirement.library);
        if (!wishes.has(key)) wishes.set(key, []);
        wishes.get(key)?.push(supply.candidates(description, requirement));
      }
    }
    this.picks = chooseUnits(wishes, supply);
  }

  link(description: Description, settled: Settled): LinkedComponent {
    const { project, supply } = this.request;
    const { contents } = settled;
    const { name } = description.metadata;
    const provided = this.request.provided?.get(componentKey(name, settled.declaration.label));
    const dependencies = new Map<string, Dependency>();
    const found: (Shortfall | undefined)[] = [];
    for (const requirement of contents.dependencies) {
      const key = libraryKey(requirement.package, requirement.library);
      const result = supply.tree.has(requirement.package)
        ? this.fromTree(description, requirement)
        : this.fromOutside(description, requirement, provided);
      const mixins = contents.mixins.filter((m) => libraryKey(m.package, m.library) === key).map((m) => m.mixin);
      if ('error' in result) found.push(result);
      else dependencies.set(key, { package: requirement.package, ...result, mixins });
    }
    for (const tool of contents.tools)
      if (!provided?.tools.has(tool.program)) found.push(supply.lacksTool(description, tool));
    for (const library of contents.pkgConfig) found.push(supply.lacksCLibrary(description, library));
    for (const { package: other, library, at } of contents.mixins) {
      if (contents.dependencies.some((entry) => entry.package === other && entry.library === library)) continue;
      found.push({
        error: new UserError(`mixins names ${library}, which is not in build-depends`, { at }),
        obtainable: false,
      });
    }
    const shortfalls = found.filter((shortfall) => shortfall !== undefined);
    const cLibraries = [...new Set(contents.pkgConfig.map((library) => supply.cLibraries.get(library.package)))];
    const own = componentOf(description, settled, [
      ...cLibraries.map((answer) => (answer && 'info' in answer ? answer.info : {})),
      ...extrasFor(project, description.metadata),
    ]);
    const tools = new Map(
      contents.tools.map((tool) => [
        tool.program,
        { package: tool.package, program: tool.program, inTree: supply.isTreeTool(tool) },
      ]),
    );
    const fatal = own.problem ?? shortfalls.find((shortfall) => !shortfall.obtainable)?.error;
    const problem = fatal ?? shortfalls[0]?.error;
    const component = { ...own, problem, dependencies: [...dependencies.values()], tools: [...tools.values()] };
    return { component, shortfalls, curable: fatal === undefined };
  }

  private fromTree(
    user: Description,
    requirement: LibraryRequirement,
  ): Pick<Dependency, 'version' | 'target'> | Shortfall {
    const shortfall = this.request.supply.lacksLibrary(user, requirement);
    if (shortfall) return shortfall;
    const label = libraryLabel(requirement.package, requirement.library);
    const provider = this.settled.get(componentKey(requirement.package, label));
    const refuse = (cause: string): Shortfall => {
      const headline = `${showDependency(user, requirement, requirement.library)}, ${cause}`;
      return { error: new UserError(headline, { at: requirement.at }), obtainable: false };
    };
    if (provider === undefined) return refuse('which has buildable: False');
    const isPublic = label === 'lib' || wordsOf(provider.settled.contents, 'visibility').at(-1) === 'public';
    if (!isPublic && provider.description !== user) return refuse('which is private: it lacks visibility: public');
    return { version: provider.description.metadata.version, target: { kind: 'tree', label } };
  }

  private fromOutside(
    user: Description,
    requirement: LibraryRequirement,
    provided: Provided | undefined,
  ): Pick<Dependency, 'version' | 'target'> | Shortfall {
    const { supply } = this.request;
    const key = libraryKey(requirement.package, requirement.library);
    const unit =
      provided?.units.find(({ name, sublibrary }) => libraryKey(name, sublibrary) === key) ??
      supply.candidates(user, requirement).find((candidate) => candidate === this.picks.get(key));
    if (unit) return { version: unit.version, target: { kind: 'installed', id: unit.id } };
    const headline = `${showDependency(user, requirement)}, which conflicts with other ranges`;
    const facts = [`the rest of the tree uses ${requirement.package}-${this.picks.get(key)?.version}`];
    const conflict = { error: new UserError(headline, { at: requirement.at, facts }), obtainable: true };
    return supply.lacksLibrary(user, requirement) ?? conflict;
  }
}

/** Finds cycles, and passes each problem on to the components that depend on the one that has it. */
function spreadProblems(components: Map<string, LinkedComponent>): void {
  type Verdict = { readonly problem: Error | undefined; readonly curable: boolean };
  const done = new Set<string>();
  const path: string[] = [];
  const visit = (key: string): Verdict => {
    const linked = components.get(key) as LinkedComponent;
    const { component } = linked;
    const own = { problem: component.problem, curable: linked.curable };
    if (done.has(key)) return own;
    if (path.includes(key)) {
      const cycle = [...path.slice(path.indexOf(key)), key].map((member) => member.replace(/:lib$/, '')).join(' -> ');
      return { problem: new UserError(`dependencies form a cycle: ${cycle}`, { at: component.at }), curable: false };
    }
    path.push(key);
    const setup = [componentKey(component.package, SETUP)].filter((each) => each !== key && components.has(each));
    const verdicts = [own, ...[...treeDependencies(component), ...setup].map(visit)];
    path.pop();
    done.add(key);
    // What cabal cannot cure is the better one to report.
    const verdict = verdicts.find(({ curable }) => !curable) ?? verdicts.find(({ problem }) => problem) ?? own;
    components.set(key, { ...linked, curable: verdict.curable, component: { ...component, problem: verdict.problem } });
    return verdict;
  };
  for (const key of components.keys()) visit(key);
}
