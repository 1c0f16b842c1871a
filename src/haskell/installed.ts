import { union, type Bits } from './bits.js';
import { moduleOfKey, unitOfKey, type Catalogue, type CatalogueModule } from './facts.js';
import { instanceItem } from './modules.js';
import type { Universe } from './universe.js';

export interface CatalogueSource {
  /** A unit and all that it depends on. */
  closureOf(unit: string): readonly string[];
  catalogueOf(unit: string): Promise<Catalogue>;
}

interface Unit {
  /** By name, since GHC's key for a module of `base` lacks the version that the database's id has. */
  readonly modules: ReadonlyMap<string, readonly [key: string, module: CatalogueModule]>;
  readonly anchored: Bits;
}

/** The instances of installed packages. Only a build that uses instance scopes ever loads any. */
export class InstalledInstances {
  private readonly declarers = new Map<string, CatalogueModule>();
  private readonly loading = new Map<string, Promise<void>>();
  private readonly units = new Map<string, Unit>();
  private readonly orphans = new Map<string, Bits>();
  private readonly exported = new Map<string, Bits>();

  constructor(
    private readonly universe: Universe,
    private readonly source: CatalogueSource,
  ) {}

  /** Must come before any question about these modules. */
  async load(keys: readonly string[]): Promise<void> {
    await Promise.all(
      this.unitsBehind(keys).map((unit) => {
        const loading =
          this.loading.get(unit) ?? this.source.catalogueOf(unit).then((found) => this.register(unit, found));
        this.loading.set(unit, loading);
        return loading;
      }),
    );
  }

  /** The instances of its package and that package's dependencies, less the orphans that it does not import. */
  exportedBy(key: string): Bits {
    let bits = this.exported.get(key);
    if (bits === undefined) {
      bits = union([
        ...this.source.closureOf(unitOfKey(key)).map((unit) => this.units.get(unit)?.anchored ?? 0n),
        ...(this.moduleAt(key)?.orphans ?? []).map((module) => this.orphans.get(module) ?? 0n),
      ]);
      this.exported.set(key, bits);
    }
    return bits;
  }

  /** By the key of an import, which has the database's id. */
  moduleAt(key: string): CatalogueModule | undefined {
    return this.units.get(unitOfKey(key))?.modules.get(moduleOfKey(key))?.[1];
  }

  /** By GHC's key, as in a head. */
  declarerAt(key: string): CatalogueModule | undefined {
    return this.declarers.get(key);
  }

  /** The modules of these imports' packages and of their dependencies, under GHC's keys. */
  modulesBehind(keys: readonly string[]): (readonly [string, CatalogueModule])[] {
    return this.unitsBehind(keys).flatMap((unit) => [...(this.units.get(unit)?.modules.values() ?? [])]);
  }

  private unitsBehind(keys: readonly string[]): string[] {
    return [...new Set([...new Set(keys.map(unitOfKey))].flatMap((unit) => this.source.closureOf(unit)))];
  }

  private register(unit: string, catalogue: Catalogue): void {
    const modules = Object.entries(catalogue);
    let anchored = 0n;
    for (const [key, module] of modules) {
      const { instances } = module;
      this.declarers.set(key, module);
      const add = (orphan: boolean): Bits =>
        this.universe.add(
          instances.filter((each) => each.orphan === orphan).map((each) => instanceItem('installed', key, each)),
        );
      anchored |= add(false);
      this.orphans.set(key, add(true));
    }
    this.units.set(unit, { modules: new Map(modules.map((entry) => [moduleOfKey(entry[0]), entry])), anchored });
  }
}
