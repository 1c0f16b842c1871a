/** A plan, set against what cabal's store holds at one moment. Only the plan's units are read: a store grows large. */
import { join } from 'node:path';
import type { Inputs } from '../../system/inputs.js';
import type { Provided } from '../assign-dependencies.js';
import type { Flags } from '../condition.js';
import { readUnit } from '../installed.js';
import type { Component, InstalledUnit } from '../types.js';
import type { Plan, PlannedUnit } from './plan-json.js';
import { STAND_IN_PREFIX, standInComponent } from './stand-ins.js';

type ComponentName = Pick<Component, 'package' | 'label'>;

export class PlannedStore {
  /** The store's units that have been asked for and found. */
  readonly units = new Map<string, InstalledUnit>();
  private readonly planned: ReadonlyMap<string, PlannedUnit>;
  private readonly directory: string;

  constructor(
    private readonly plan: Plan,
    store: string,
    private readonly installed: ReadonlyMap<string, InstalledUnit>,
    private readonly inputs: Inputs,
  ) {
    this.planned = new Map(plan.units.map((unit) => [unit.id, unit]));
    // From cabal 3.12 the directory's name may end in the compiler's ABI tag.
    const places = inputs.list(store).filter((name) => name === plan.compiler || name.startsWith(`${plan.compiler}-`));
    const holds = (name: string): boolean =>
      plan.units.some((unit) => !unit.installed && inputs.kind(join(store, name, unit.id)));
    this.directory = join(store, (places.length === 1 ? places[0] : places.find(holds)) ?? plan.compiler);
  }

  get database(): string {
    return join(this.directory, 'package.db');
  }

  flagsOf(packageName: string): Flags | undefined {
    return this.plan.units.find((unit) => unit.name === STAND_IN_PREFIX + packageName)?.flags;
  }

  standIn({ package: name, label }: ComponentName): PlannedUnit | undefined {
    const component = standInComponent(label);
    return this.plan.units.find((unit) => unit.name === STAND_IN_PREFIX + name && unit.component === component);
  }

  /** The libraries that a component would link, at any depth. */
  libraries(component: ComponentName): PlannedUnit[] {
    const ids = new Set(this.standIn(component)?.depends);
    for (const id of ids) for (const next of this.planned.get(id)?.depends ?? []) ids.add(next);
    return [...ids].flatMap((id) => this.planned.get(id) ?? []);
  }

  /** An outside library that must be built against a package of the tree, and that package's name. */
  dependentOn(tree: readonly string[], component: ComponentName): [PlannedUnit, string] | undefined {
    for (const unit of this.libraries(component).filter(({ installed, name }) => !installed && !tree.includes(name))) {
      const name = unit.depends.map((id) => this.planned.get(id)?.name ?? '').find((other) => tree.includes(other));
      if (name !== undefined) return [unit, name];
    }
    return undefined;
  }

  /** What the plan gives a component and the store does not hold. */
  absent(component: ComponentName): PlannedUnit[] {
    const gone = (path: string): boolean => this.inputs.kind(path) === undefined;
    return [
      ...this.libraries(component).filter((unit) => this.library(unit.id) === undefined),
      ...this.tools(component).filter((unit) => Object.values(unit.programs).some(gone)),
    ];
  }

  provided(component: ComponentName): Provided {
    return {
      units: (this.standIn(component)?.depends ?? []).flatMap((id) => this.library(id) ?? []),
      tools: new Map(this.tools(component).flatMap((unit) => Object.entries(unit.programs))),
    };
  }

  private tools(component: ComponentName): PlannedUnit[] {
    return (this.standIn(component)?.toolDepends ?? []).flatMap((id) => this.planned.get(id) ?? []);
  }

  private library(id: string): InstalledUnit | undefined {
    if (this.planned.get(id)?.installed) return this.installed.get(id);
    if (!this.units.has(id) && this.inputs.kind(join(this.directory, id)) === 'directory') {
      const unit = readUnit(this.inputs, join(this.database, `${id}.conf`));
      if (unit) this.units.set(id, unit);
    }
    return this.units.get(id);
  }
}
