import { bit, hasBit, indexesOf, union, type Bits } from './bits.js';
import { headKeyOf, moduleOfKey, unitOfKey, type Instance, type Interface } from './facts.js';
import type { Header, Import } from './header.js';
import { baseName } from './terms.js';
import { isOfFamily, Universe, type Item, type ItemSpec } from './universe.js';

/** An import and what it resolves to. One that resolves to nothing is left for GHC to report. */
export interface ResolvedImport {
  readonly declaration: Import;
  readonly module?: BuiltModule;
  /** The key of an installed module, with its unit's id as the package database has it. */
  readonly installed?: string;
}

/** A module whose imports are built. */
export interface Importer {
  readonly key: string;
  readonly package: string;
  readonly boot: boolean;
  readonly header: Header;
  readonly imports: readonly ResolvedImport[];
  /** Modules that GHC loads without an import: plugins, its own boot file, those behind boot files beneath it, and those that its splices named. */
  readonly alsoLoads: readonly BuiltModule[];
}

export interface BuiltModule extends Importer {
  /** Its number in the graph. */
  readonly index: number;
  /** Changes when its interface or any interface beneath it does. */
  readonly stamp: string;
  /** Read on demand: most modules of a build are never asked. */
  facts(): Interface;
}

export function importedBy(module: Importer): BuiltModule[] {
  return module.imports.flatMap((resolved) => resolved.module ?? []);
}

export function loadedBy(module: Importer): BuiltModule[] {
  return [...importedBy(module), ...module.alsoLoads];
}

/** Visits the modules that `isDone` rejects, each after those beneath it, without recursing as deep as the graph. */
export function bottomUp<M = BuiltModule>(
  roots: readonly M[],
  isDone: (module: M) => boolean,
  visit: (module: M) => void,
  below: (module: M) => readonly M[] = loadedBy as (module: unknown) => M[],
): void {
  const stack = [...roots];
  for (let top = stack.at(-1); top !== undefined; top = stack.at(-1)) {
    const waiting = isDone(top) ? [] : below(top).filter((module) => !isDone(module));
    if (waiting.length > 0) stack.push(...waiting);
    else {
      if (!isDone(top)) visit(top);
      stack.pop();
    }
  }
}

/** The modules of one build, and what lies beneath each. */
export class ModuleGraph {
  readonly universe = new Universe();
  /** Items that this build's compiles added or took away. */
  readonly changes: Item[] = [];
  private readonly modules: BuiltModule[] = [];
  private readonly byKey = new Map<string, BuiltModule[]>();
  private readonly closures = new Map<BuiltModule, Bits>();
  private readonly carried = new Map<BuiltModule, Bits>();
  private readonly loaded = new Map<BuiltModule, Bits>();
  private readonly aside = new Map<BuiltModule, Bits>();
  private boots = 0n;
  private readonly declared = new WeakMap<Interface, Bits>();

  /** `identityOf` gives a value that changes when an installed unit does. */
  constructor(private readonly identityOf: (unit: string) => string) {}

  get all(): readonly BuiltModule[] {
    return this.modules;
  }

  add<M extends Omit<BuiltModule, 'index'>>(module: M): M & BuiltModule {
    const added = { ...module, index: this.modules.length };
    this.modules.push(added);
    if (added.boot) this.boots |= bit(added.index);
    this.byKey.set(added.key, [...(this.byKey.get(added.key) ?? []), added]);
    return added;
  }

  /** The modules that GHC may load while it compiles this one. */
  beneath(module: Importer): Bits {
    return this.closure(loadedBy(module));
  }

  /** These modules and all that are beneath them. */
  closure(direct: readonly BuiltModule[]): Bits {
    const closureOf = (below: BuiltModule): Bits => this.closures.get(below) ?? 0n;
    bottomUp(
      direct,
      (below) => this.closures.has(below),
      (below) => this.closures.set(below, union([bit(below.index), ...loadedBy(below).map(closureOf)])),
    );
    return union(direct.map(closureOf));
  }

  modulesIn(closure: Bits): BuiltModule[] {
    return indexesOf(closure).flatMap((index) => this.modules[index] ?? []);
  }

  bootsIn(closure: Bits): BuiltModule[] {
    return this.modulesIn(closure & this.boots);
  }

  /** A module, its boot file, both or neither. */
  find(closure: Bits, key: string): BuiltModule[] {
    const found = (this.byKey.get(key) ?? []).filter((module) => hasBit(closure, module.index));
    return found.sort((a, b) => Number(a.boot) - Number(b.boot));
  }

  /** Numbers the items of every module built so far, whether or not it lies beneath one that was examined. */
  learnAll(): void {
    for (const module of this.modules) this.own(module, module.facts());
  }

  packageOf(key: string): string | undefined {
    return this.byKey.get(key)?.[0]?.package;
  }

  /** Every item that plain Haskell would bring into a module through its imports. */
  inherited(module: Importer): Bits {
    const direct = (importer: Importer): Bits[] => [
      ...importedBy(importer).map((below) => this.carried.get(below) ?? 0n),
      this.universe.add(
        importer.imports.flatMap(({ installed }) => (installed === undefined ? [] : importItem(installed))),
      ),
    ];
    bottomUp(
      importedBy(module),
      (below) => this.carried.has(below),
      (below) => this.carried.set(below, union([...direct(below), this.own(below, below.facts())])),
    );
    return union(direct(module));
  }

  /** The modules of other units that GHC has loaded for those of the module's own that its imports lead to. */
  pool(module: Importer): Bits {
    const near = (importer: Importer): BuiltModule[] =>
      importedBy(importer).filter(({ key }) => unitOfKey(key) === unitOfKey(module.key));
    const poolOf = (importer: Importer): Bits => union(near(importer).map((below) => this.loaded.get(below) ?? 0n));
    bottomUp(
      near(module),
      (below) => this.loaded.has(below),
      (below) => this.loaded.set(below, union([poolOf(below), this.universe.add(this.loadsOf(below))])),
      near,
    );
    return poolOf(module);
  }

  /** The keys of the installed modules whose imports are among some items. */
  installedImports(items: Bits): string[] {
    return this.universe.itemsOf(items & this.universe.masks.import).map((item) => item.module);
  }

  private loadsOf(module: BuiltModule): ItemSpec[] {
    return (module.facts().loads ?? []).map((load) => {
      const key = load.replace(/^!/, '');
      const [built] = this.byKey.has(key) ? this.find(this.beneath(module), key) : [];
      const intrudes = built === undefined ? key !== load : built.facts().intrudes;
      const identity = `${intrudes} ${built === undefined ? this.identityOf(unitOfKey(key)) : ''}`;
      return { kind: 'loaded', module: key, text: `loaded module ${moduleOfKey(key)}`, identity, intrudes };
    });
  }

  /** What comes with the modules that GHC loads for this one, or for one beneath it, without an import. */
  unimported(module: Importer): Bits {
    const direct = (importer: Importer): Bits[] => [
      ...importer.alsoLoads.filter(({ key }) => key !== importer.key).map((below) => this.carriedBy(below)),
      ...loadedBy(importer).map((below) => this.aside.get(below) ?? 0n),
    ];
    bottomUp(
      loadedBy(module),
      (below) => this.aside.has(below),
      (below) => this.aside.set(below, union(direct(below))),
    );
    return union(direct(module));
  }

  /** What a module passes up in plain Haskell. */
  carriedBy(module: BuiltModule): Bits {
    return this.carried.get(module) ?? union([this.inherited(module), this.own(module, module.facts())]);
  }

  own(module: Importer, facts: Interface): Bits {
    let bits = this.declared.get(facts);
    if (bits === undefined) {
      bits = union([
        this.universe.add(itemsDeclared(module, facts, (key) => this.byKey.has(key))),
        this.installedMarks(facts),
      ]);
      this.declared.set(facts, bits);
    }
    return bits;
  }

  /** The orphan and family modules that a module's imports of installed modules bring. */
  installedMarks(facts: Interface): Bits {
    const marks = (keys: readonly string[], what: string): ItemSpec[] =>
      keys.map((key) => ({ ...mark(key, what), identity: `${what} ${this.identityOf(unitOfKey(key))}` }));
    return this.universe.add([...marks(facts.installedOrphans, 'orphan'), ...marks(facts.installedFamilies, 'family')]);
  }

  noteChange(module: Importer, before: Interface, after: Interface): void {
    const [old, now] = [this.own(module, before), this.own(module, after)];
    // A module is compiled once for each way.
    for (const item of this.universe.itemsOf(now ^ old)) if (!this.changes.includes(item)) this.changes.push(item);
  }
}

function importItem(key: string): ItemSpec {
  return { kind: 'import', module: key, text: `import ${moduleOfKey(key)}`, identity: '' };
}

function mark(module: string, what: string): ItemSpec {
  return { kind: 'ambient', module, text: `${what} module ${moduleOfKey(module)}`, identity: what };
}

export function instanceItem(kind: ItemSpec['kind'], module: string, instance: Instance): ItemSpec {
  const text = `${isOfFamily(kind) ? 'type ' : ''}instance ${instance.text}`;
  return { kind, module, text, identity: `${headKeyOf(instance)} ${instance.detail}`, instance };
}

function itemsDeclared({ key, boot }: Importer, facts: Interface, isInTree: (key: string) => boolean): ItemSpec[] {
  const ambient = (text: string, identity: string): ItemSpec => ({ kind: 'ambient', module: key, text, identity });
  return [
    ...facts.instances.map((instance) => {
      const isLoose = instance.orphan || instance.adrift || instance.installed || boot;
      const item = { ...instanceItem(isLoose ? 'orphan' : 'anchored', key, instance), subject: instance.head[0] };
      return boot ? { ...item, identity: `boot ${item.identity}`, promised: true as const } : item;
    }),
    ...facts.families.flatMap((instance) => {
      const [subject] = instance.head;
      const home = subject.slice(0, subject.indexOf(' '));
      // GHC checks its imports' instances against each other without a search, and installed ones are not known here.
      const isWatched = instance.orphan && !instance.injective && (home === key || (facts.isOrphan && isInTree(home)));
      if (!isWatched) return instanceItem(instance.orphan ? 'ambient' : 'family', key, instance);
      // A search shows only where there is something to find, so a family's first instance here reaches everyone.
      return [{ ...instanceItem('watched', key, instance), subject }, ambient(`family ${baseName(subject)}`, subject)];
    }),
    ...facts.rules.map(([name, fingerprint]) => ambient(`rule "${name}"`, fingerprint)),
    ...(facts.specialisations ?? []).map(([subject, identity]): ItemSpec => {
      const text = `a specialisation of ${baseName(subject)}`;
      return { kind: 'specialisation', module: key, text, identity, subject };
    }),
    ...(facts.matches ?? []).map(([fingerprint, ...members]): ItemSpec => {
      const item = ambient('a COMPLETE pragma', fingerprint);
      return members.length === 0 ? item : { ...item, kind: 'complete', members };
    }),
    ...(facts.residue ? [ambient('a part of the interface', facts.residue)] : []),
    ...(facts.isOrphan ? [mark(key, 'orphan')] : []),
    ...(facts.hasFamilies ? [mark(key, 'family')] : []),
    ...(boot ? [mark(key, 'boot'), { ...mark(key, 'boot'), kind: 'behind' as const }] : []),
  ];
}
