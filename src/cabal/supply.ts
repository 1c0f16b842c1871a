/** What is at hand without cabal: the tree, installed units, programs and C libraries. */
import { dirname, join } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { UserError } from '../system/errors.js';
import { groupBy } from '../system/grouping.js';
import type { Inputs } from '../system/inputs.js';
import { didYouMean } from '../system/nearest.js';
import { meets, type Constraint } from './constraints.js';
import { libraryLabel, type Description } from './description.js';
import type { PkgConfigAnswer } from './pkg-config.js';
import type { Project } from './project.js';
import type { InstalledUnit } from './types.js';
import type { LibraryRequirement, Requirement, ToolRequirement } from './values.js';
import { compareVersions, showRange, withinRange } from './version.js';

/** These come with the compiler, and cabal cannot build another version. */
const FIXED_PACKAGES = /^(base|rts|ghc|ghc-(prim|bignum|internal)|integer-(gmp|simple)|template-haskell)$/;

/** A requirement that nothing at hand meets. */
export interface Shortfall {
  readonly error: UserError;
  /** Whether cabal could provide it. */
  readonly obtainable: boolean;
  /** What cabal would have to provide. */
  readonly package?: string;
}

export function showRequirement({ package: name, range }: Requirement, part = name): string {
  return `${name}${part === name ? '' : `:${part}`} ${showRange(range)}`.trim();
}

export function showDependency(user: Description, requirement: Requirement, part?: string): string {
  return `${user.metadata.name} depends on ${showRequirement(requirement, part)}`;
}

export class Supply {
  readonly tree: ReadonlyMap<string, Description>;
  private readonly units: ReadonlyMap<string, InstalledUnit[]>;
  private readonly closures = new Map<InstalledUnit, Set<InstalledUnit>>();
  private readonly constraints: ReadonlyMap<string, Constraint[]>;

  constructor(
    private readonly project: Project,
    readonly installed: ReadonlyMap<string, InstalledUnit>,
    readonly cLibraries: ReadonlyMap<string, PkgConfigAnswer>,
    private readonly inputs: Inputs,
    private readonly ghc: string,
  ) {
    this.tree = new Map(project.descriptions.map((description) => [description.metadata.name, description]));
    // The newest first, and of equal versions the one from the highest database.
    const units = [...installed.values()].reverse().sort((a, b) => compareVersions(b.version, a.version));
    this.units = groupBy(units, (unit) => unit.name);
    this.constraints = groupBy(project.settings.constraints, (constraint) => constraint.package);
  }

  /** The installed units that would do, best first. */
  candidates(user: Description, requirement: LibraryRequirement): InstalledUnit[] {
    return this.unitsOf(requirement).filter(
      (unit) => this.inRange(unit.version, requirement, user) && this.brokenConstraint(unit) === undefined,
    );
  }

  /** A unit and all that it depends on. */
  closure(unit: InstalledUnit): ReadonlySet<InstalledUnit> {
    let closure = this.closures.get(unit);
    if (closure === undefined) {
      this.closures.set(unit, (closure = new Set([unit])));
      for (const member of closure) for (const id of member.depends) closure.add(this.installed.get(id) ?? unit);
    }
    return closure;
  }

  lacksLibrary(user: Description, requirement: LibraryRequirement): Shortfall | undefined {
    const { package: name, library } = requirement;
    if (this.tree.has(name)) return this.lacksInTree(user, requirement, libraryLabel(name, library), library);
    if (this.candidates(user, requirement).length > 0) return undefined;
    const units = this.unitsOf(requirement);
    const broken = units
      .filter((unit) => this.inRange(unit.version, requirement, user))
      .map((unit) => this.brokenConstraint(unit));
    const facts = [
      units.length === 0
        ? `no version of ${name} is in the tree or installed`
        : `installed: ${[...new Set(units.map((unit) => `${name}-${unit.version}`))].join(', ')}`,
      ...new Set(broken.flatMap((constraint) => (constraint ? `ruled out by ${showConstraint(constraint)}` : []))),
    ];
    const fixed = FIXED_PACKAGES.test(name);
    // A name that is further off is more likely another package than a slip.
    const similar = [...this.tree.keys(), ...this.units.keys()].filter(
      (other) => distance(name, other) <= name.length / 4,
    );
    const hint = fixed
      ? `${name} comes with GHC: widen the range, add it to allow-newer or allow-older, or use another compiler`
      : didYouMean(name, units.length === 0 ? similar : []);
    const headline = `${showDependency(user, requirement, library)}, which is not available`;
    return { error: new UserError(headline, { at: requirement.at, facts, hint }), obtainable: !fixed, package: name };
  }

  lacksTool(user: Description, tool: ToolRequirement): Shortfall | undefined {
    const { program, at } = tool;
    if (this.isTreeTool(tool)) return this.lacksInTree(user, tool, `exe:${program}`, program);
    if (this.inputs.which(program) ?? this.inputs.which(join(dirname(this.ghc), program))) return undefined;
    const headline = `${user.metadata.name} needs the build tool ${showRequirement(tool, program)}`;
    const error = new UserError(headline, { at, facts: [`${program} is neither in the tree nor on PATH`] });
    return { error, obtainable: !tool.legacy, package: tool.package };
  }

  isTreeTool(tool: ToolRequirement): boolean {
    return !tool.legacy && this.tree.has(tool.package);
  }

  lacksCLibrary(user: Description, requirement: Requirement): Shortfall | undefined {
    const answer = this.cLibraries.get(requirement.package) ?? { failure: 'pkg-config was not asked' };
    if ('version' in answer && withinRange(answer.version, requirement.range)) return undefined;
    const headline = `${user.metadata.name} needs the C library ${showRequirement(requirement)}, through pkg-config`;
    const facts = ['version' in answer ? `installed: ${answer.version}` : answer.failure];
    const hint = 'install its development package, or set PKG_CONFIG_PATH';
    return { error: new UserError(headline, { at: requirement.at, facts, hint }), obtainable: false };
  }

  private lacksInTree(user: Description, requirement: Requirement, label: string, part: string): Shortfall | undefined {
    const { package: name, at } = requirement;
    const provider = this.tree.get(name);
    const version = provider?.metadata.version ?? '';
    const pin = this.constraints.get(name)?.find((constraint) => !withinRange(version, constraint.range));
    let cause: string;
    if (!provider?.components.some((component) => component.label === label)) {
      cause = `the tree's ${name} has no ${label === 'lib' ? 'library' : label}`;
    } else if (provider !== user && !this.inRange(version, requirement, user))
      cause = `the tree has ${name}-${version}`;
    else if (pin) cause = `the tree's ${name}-${version} is ruled out by ${showConstraint(pin)}`;
    else return undefined;
    const headline = `${showDependency(user, requirement, part)}, but ${cause}`;
    return { error: new UserError(headline, { at }), obtainable: false };
  }

  private unitsOf({ package: name, library }: LibraryRequirement): InstalledUnit[] {
    return (this.units.get(name) ?? []).filter((unit) => (unit.sublibrary ?? name) === library);
  }

  private inRange(version: string, requirement: Requirement, user: Description): boolean {
    return meets(version, requirement, user.metadata, this.project.settings.relaxations);
  }

  private brokenConstraint(unit: InstalledUnit): Constraint | undefined {
    if (this.constraints.size === 0) return undefined;
    for (const { name, version } of this.closure(unit)) {
      const broken = this.constraints.get(name)?.find(({ source, range }) => source || !withinRange(version, range));
      if (broken) return broken;
    }
    return undefined;
  }
}

function showConstraint(constraint: Constraint): string {
  const { file, line } = constraint.at;
  const text = constraint.source ? `${constraint.package} source` : showRequirement(constraint);
  return `the constraint ${text} (${file.slice(dirname(file).length + 1)}:${line})`;
}
