/** Has cabal solve and build the outside dependencies of `needed`, and links the tree again with its answer. */
import { BuildError, UserError } from '../../system/errors.js';
import { link, type Linked, type LinkedComponent, type Provided } from '../assign-dependencies.js';
import { keyOf, withAllNeeded } from '../closure.js';
import { isOptional } from '../flags.js';
import type { Project } from '../project.js';
import type { Component, Tree } from '../types.js';
import { withAdopted } from './adoption.js';
import type { Plan } from './plan-json.js';
import type { ResolveRequest } from './request.js';
import { Solver, type Failure } from './solver.js';
import { STAND_IN_PREFIX, standInComponent, standInProject, type StandInRequest } from './stand-ins.js';
import { PlannedStore } from './store.js';

const MAX_REASON_LINES = 40;

/** Those of the used components that cabal can help at all. */
export function neededComponents(linked: Linked, request: ResolveRequest): LinkedComponent[] {
  return usedComponents(linked, request).filter(({ curable }) => curable);
}

/** What the targets ask for, with all of the tree that it takes to build that. */
function usedComponents({ packages, components }: Linked, request: ResolveRequest): LinkedComponent[] {
  return withAllNeeded(packages, (component) => request.needs(component)).flatMap(
    (each) => components.get(keyOf(each)) ?? [],
  );
}

/** Gives a larger project instead if outside packages have to join the tree first. */
export async function obtain(
  context: StandInRequest,
  local: Tree,
  linked: Linked,
  request: ResolveRequest,
): Promise<Tree | Project> {
  const { project, supply } = context;
  const { inputs, platform } = request;
  const trouble = new Trouble(context, neededComponents(linked, request));
  const cabal = inputs.which('cabal');
  if (cabal === undefined) {
    if (trouble.lacking) throw trouble.error(UserError, 'cabal could provide it, but is not on PATH', []);
    request.onNote("cabal is not on PATH, so installed packages stand in for the project's outside sources");
    return local;
  }
  const solver = new Solver(cabal, request);
  const solved = await solveWidely(context, linked, trouble, solver, request, false);
  const withTwins = async (otherwise: Error): Promise<Project> => {
    const second = await solveWidely(context, linked, trouble, solver, request, true);
    const larger = 'plan' in second && (await withAdopted(project, second.plan, second.files, solver, request));
    if (larger) return larger;
    // cabal's reason is the better one if it lacked only a package of the tree the first time.
    throw 'output' in second &&
      project.packageNames.some((name) => 'output' in solved && solved.output.includes(`unknown package: ${name} `))
      ? trouble.unsolved(second.output)
      : otherwise;
  };
  if ('output' in solved) {
    if (!solved.unsolvable) throw trouble.unsolved(solved.output);
    return withTwins(trouble.unsolved(solved.output));
  }
  const { files, plan } = solved;
  let store = new PlannedStore(plan, solver.store, local.installed, inputs);
  const flags = new Map(local.packages.map(({ name, flags: chosen }) => [name, { ...chosen, ...store.flagsOf(name) }]));
  const planned = link({ project, platform, supply, flags });
  const needed = neededComponents(planned, request).map(({ component }) => component);
  for (const component of needed) {
    const [unit, name] = store.dependentOn(project.packageNames, component) ?? [];
    if (unit && name) return withTwins(trouble.dependentOnTree(`${unit.name}-${unit.version}`, name));
  }
  const absent = (): string[] => [
    ...new Set(needed.flatMap((component) => store.absent(component)).map(({ name, version }) => `${name}-${version}`)),
  ];
  if (absent().length > 0) {
    const refusal = usedComponents(planned, request).find(({ curable }) => !curable)?.component.problem;
    if (refusal !== undefined && !request.keepGoing) throw refusal;
    request.beforeBuilding?.(absent().sort().join(', '));
    request.onNews(`cabal is building ${absent().sort().join(', ')}`);
    const targets = needed
      .filter((component) => store.absent(component).length > 0)
      .map((component) => `${STAND_IN_PREFIX}${component.package}:${standInComponent(component.label)}`);
    const outcome = await solver.build(files, targets);
    if ('output' in outcome) throw trouble.error(BuildError, 'cabal failed to build it:', reason(outcome.output));
    store = new PlannedStore(outcome.plan, solver.store, local.installed, inputs);
    if (absent().length > 0) {
      throw new BuildError(`cabal's store is damaged: it lacks part of ${absent().join(', ')}`, {
        hint: `remove the directories of those packages under ${solver.store}, and cabal will build them again`,
      });
    }
  }
  const provided = new Map<string, Provided>();
  for (const [key, { component }] of planned.components) {
    if (store.standIn(component) && store.absent(component).length === 0) provided.set(key, store.provided(component));
  }
  return {
    packages: link({ project, platform, supply, flags, provided }).packages,
    installed: new Map([...local.installed, ...store.units]),
    databases: store.units.size > 0 ? [...new Set([...local.databases, store.database])] : local.databases,
    outsideTools: new Map([...provided.values()].flatMap(({ tools }) => [...tools])),
  };
}

/**
 * Solves for as much of the tree as can be solved, so that the answer, and with it every unit id, is the same whatever
 * the targets: everything, else without benchmarks, else without tests too, else only what is needed.
 */
async function solveWidely(
  context: StandInRequest,
  linked: Linked,
  trouble: Trouble,
  solver: Solver,
  request: ResolveRequest,
  withTwins: boolean,
): Promise<{ files: Record<string, string>; plan: Plan } | Failure> {
  const all = [...linked.components.values()].filter((member) => member.curable);
  const filters: ((component: Component) => boolean)[] = [
    () => true,
    (c) => c.kind !== 'bench',
    (c) => !isOptional(c),
    () => false,
  ];
  const scopes = filters.map((filter) =>
    all.filter((member) => filter(member.component) || trouble.needed.includes(member)),
  );
  const distinct = scopes.filter((scope, index) => scope.length !== scopes[index + 1]?.length);
  let failure: Failure = { output: '', unsolvable: true };
  let announced = false;
  const keysOf = (scope: readonly LinkedComponent[]): Set<string> =>
    new Set(scope.map(({ component }) => keyOf(component)));
  const hasPlanWithTwins = (): boolean =>
    distinct.some((scope) => 'plan' in (solver.recall(standInProject(context, keysOf(scope), true)) ?? {}));
  for (const scope of distinct) {
    const files = standInProject(context, keysOf(scope), withTwins);
    let outcome = solver.recall(files);
    // A failure that would stop the build is never taken from memory: the user may have mended what we cannot see.
    if (
      outcome === undefined ||
      ('output' in outcome && scope === distinct.at(-1) && (withTwins || !hasPlanWithTwins()))
    ) {
      if (!announced) request.onNews('cabal is solving for the dependencies from outside the tree');
      announced = true;
      outcome = await solver.solve(files);
    }
    if ('plan' in outcome) return { files, plan: outcome.plan };
    failure = outcome;
    if (!outcome.unsolvable) break;
  }
  return failure;
}

function reason(output: string): string[] {
  const lines = output.split('\n').filter((line) => line.trim() !== '' && !line.startsWith('Resolving dependencies'));
  return lines.slice(-MAX_REASON_LINES).map((line) => `  ${line}`);
}

/** Words a failure of cabal's in terms of the dependency that made it necessary. */
class Trouble {
  constructor(
    private readonly context: StandInRequest,
    readonly needed: readonly LinkedComponent[],
  ) {}

  get lacking(): boolean {
    return this.needed.some(({ shortfalls }) => shortfalls.length > 0);
  }

  error(kind: typeof UserError | typeof BuildError, lead: string, lines: readonly string[]): Error {
    const cause = this.blame(lines.join(' '));
    const { facts = [] } = cause.details;
    return new kind(cause.message, { ...cause.details, facts: [...facts, lead, ...lines] });
  }

  unsolved(output: string): Error {
    return this.error(UserError, 'cabal could not provide it:', reason(output));
  }

  dependentOnTree(dependent: string, name: string): UserError {
    return new UserError(`the outside package ${dependent} depends on ${name}, which is in the tree`, {
      at: this.blame(dependent).details.at,
      facts: ["cabal finds no plan in which it uses the tree's version"],
      hint: `add it to the tree: run "cabal get ${dependent}" and list its directory under packages`,
    });
  }

  /** The lacking package that cabal's text names last, which is where its search ended. */
  private blame(text: string): UserError {
    const words = text.split(/[^\p{L}\p{N}.-]+/u).map((word) => word.replace(/-[\d.]+$|\.$/, ''));
    const shortfalls = this.needed.flatMap((member) => member.shortfalls);
    const place = (name: string | undefined): number => words.lastIndexOf(name ?? '?');
    const [first] = shortfalls.sort((a, b) => place(b.package) - place(a.package));
    const at = this.context.project.settings.overrides[0];
    return first?.error ?? new UserError('the project takes a package from a source outside the tree', { at });
  }
}
