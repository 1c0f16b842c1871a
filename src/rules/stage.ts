import { join } from 'node:path';
import { resolveTree } from '../cabal/index.js';
import { registrationOf } from '../cabal/installed.js';
import type { Component, InstalledUnit, Package, Tree } from '../cabal/types.js';
import type { Way } from '../config/index.js';
import type { Action } from '../engine/index.js';
import type { Driver } from '../ghc/driver.js';
import type { Toolchain } from '../ghc/toolchain.js';
import { ModuleGraph } from '../haskell/modules.js';
import { digestOfValue } from '../system/digest.js';
import { configureDirectory, configurePackages } from './configure.js';
import type { ComponentName, Context } from './context.js';
import { isTool, bootstrapMembers } from './members.js';
import { Plan } from './plan.js';
import { toolchainFor } from './stage-compiler.js';
import { contentOf, type UnitContent } from './unit-content.js';

/** The tree as one compiler builds it. */
export class Stage {
  readonly directory: string;
  readonly database: string;
  readonly driver: Driver;
  /** Stands for the compiler and its driver. */
  readonly compilerIdentity: string;
  readonly graph = new ModuleGraph((unit) => this.identityOf(unit));
  /** The components in this stage. */
  readonly plans: readonly Plan[];
  /** Whether an installed unit has a way, as far as anyone has asked. */
  readonly installedWays = new Map<string, boolean>();
  private readonly byLabel = new Map<string, Plan>();
  private readonly identities = new Map<string, string>();
  private readonly contents = new Map<string, UnitContent>();
  private readonly closures = new Map<string, readonly string[]>();

  constructor(
    readonly context: Context,
    readonly number: number,
    readonly toolchain: Toolchain,
    readonly tree: Tree,
    isMember: (component: Component) => boolean,
  ) {
    this.directory = context.places.stage(number);
    this.database = join(this.directory, 'lib', 'package.conf.d');
    const { driver, identity, obstacle } = context.drivers.choose(toolchain, toolchain !== context.toolchain);
    [this.driver, this.compilerIdentity] = [driver, identity];
    if (obstacle !== undefined) context.note(obstacle);
    this.plans = tree.packages.flatMap((pkg) =>
      pkg.components.filter(isMember).map((component) => new Plan(this, pkg, component)),
    );
    for (const plan of this.plans) this.byLabel.set(`${plan.pkg.name}:${plan.component.label}`, plan);
  }

  plan(packageName: string, label: string): Plan | undefined {
    return this.byLabel.get(`${packageName}:${label}`);
  }

  configureDirectory(pkg: Package): string {
    return configureDirectory(this.context, this.number, pkg);
  }

  /** Where a program lands, relative to its stage. Of several with one name, only one can be in `bin`. */
  programDirectory(packageName: string, program: string): string {
    const owners = this.tree.packages
      .filter(({ components }) => components.some(({ label }) => label === `exe:${program}`))
      .map(({ name }) => name);
    return packageName === (owners.includes(program) ? program : owners[0]) ? 'bin' : join('exe', packageName);
  }

  /** The way of the code that this compiler loads to run splices and plugins. */
  get codeWay(): Way {
    return this.toolchain.isDynamic ? 'dyn' : this.toolchain.info['GHC Profiled'] === 'YES' ? 'p' : 'v';
  }

  /** An installed unit and all that it depends on. */
  closureOf(id: string): readonly string[] {
    let closure = this.closures.get(id);
    if (closure === undefined) {
      closure = [
        ...new Set([id, ...(this.tree.installed.get(id)?.depends ?? []).flatMap((each) => this.closureOf(each))]),
      ];
      this.closures.set(id, closure);
    }
    return closure;
  }

  /** Changes when an installed unit, or one beneath it, does. Takes GHC's own ids for `base` and the like, too. */
  identityOf(id: string): string {
    let identity = this.identities.get(id);
    if (identity === undefined) {
      const { installed } = this.tree;
      const unit =
        installed.get(id) ??
        [...installed.values()].find(({ name, database }) => name === id && database === this.toolchain.globalDatabase);
      const parts = unit && [
        [unit.id, unit.abi, registrationOf(unit).description],
        this.contentOf(unit).digest,
        unit.depends.map((each) => this.identityOf(each)),
      ];
      identity = parts === undefined ? 'absent' : digestOfValue(parts).slice(0, 24);
      this.identities.set(id, identity);
    }
    return identity;
  }

  /** A unit of any database can be installed again, with other code, under its old id and ABI. */
  contentOf(unit: InstalledUnit): UnitContent {
    const content = this.contents.get(unit.id) ?? contentOf(this.context.inputs, unit, this.toolchain.libraryDirectory);
    this.contents.set(unit.id, content);
    return content;
  }
}

export function stageOf(context: Context, action: Action, number: number): Promise<Stage> {
  return action.task(`stage${number}`, async (own) => {
    const toolchain = await toolchainFor(context, own, number);
    const { add, remove } = context.config.stagePackages(number);
    const resolve = (needs: (component: ComponentName) => boolean): Promise<Tree> =>
      resolveFor(context, own, number, toolchain, needs);
    const wanted = (component: ComponentName): boolean =>
      !remove.includes(component.package) && context.wants(number, component);
    let isMember = (component: ComponentName): boolean => !remove.includes(component.package);
    let tree: Tree;
    if (number === 0 && context.lastStage > 0) {
      const survey = await resolve(() => false);
      const isAdded = ({ package: name, kind }: ComponentName): boolean =>
        add.includes(name) && (kind === 'lib' || kind === 'exe');
      const members = bootstrapMembers(context, survey, (component) => isAdded(component) || wanted(component));
      isMember = ({ package: name, label }) => members.has(`${name}:${label}`) && !remove.includes(name);
      tree = await resolve(isMember);
    } else {
      tree = await resolve(
        (component) => wanted(component) || (number < context.lastStage && isTool(context, component)),
      );
    }
    return new Stage(
      context,
      number,
      toolchain,
      await configurePackages(context, own, number, toolchain, tree, isMember),
      isMember,
    );
  });
}

function resolveFor(
  context: Context,
  action: Action,
  stage: number,
  toolchain: Toolchain,
  needs: (component: ComponentName) => boolean,
): Promise<Tree> {
  const { config, project, options } = context;
  const programWays = project.packageNames.map((name) => config.programStyle(stage, name).way);
  return resolveTree(project, {
    inputs: context.inputs,
    platform: toolchain.platform,
    ghc: toolchain.ghc,
    ghcPkg: toolchain.ghcPkg,
    globalDatabase: toolchain.globalDatabase,
    databases: options.databases,
    stateDir: join(context.places.state, 'tree'),
    flags: (name) => ({ ...config.configure(stage, name).flags }),
    needs,
    // Any splice may need its dependencies in the way that GHC loads.
    ways: [
      ...new Set<Way>([...config.libraryWays(stage), ...programWays, ...(toolchain.isDynamic ? ['dyn' as const] : [])]),
    ],
    offline: options.offline,
    signal: action.signal,
    onNote: (text) => context.note(text),
    onNews: (text) => context.emit({ event: 'message', level: 'note', text, transient: true }),
  });
}
