import { union, type Bits } from './bits.js';
import { withThoseBehindBoots } from './boot-instances.js';
import type { Entry } from './entries.js';
import type { Interface } from './facts.js';
import { describeImport, isUnder, lets, type ItemList } from './header.js';
import type { InstalledInstances } from './installed.js';
import { SourceError, splitQualifier, type Position } from './lexer.js';
import {
  bottomUp,
  importedBy,
  type BuiltModule,
  type Importer,
  type ModuleGraph,
  type ResolvedImport,
} from './modules.js';
import { select } from './selection.js';
import { Names } from './type-names.js';

/** The class instances that reach a module through its imports. */
export interface Scope {
  readonly seen: Bits;
  /** What it would also see in plain Haskell. */
  readonly hidden: Bits;
  /** What each import lets through. */
  readonly through: readonly Bits[];
  /** Whether a list at or beneath it parts instances that overlap, so that rewrite rules could undo the choice. */
  readonly partsOverlaps: boolean;
  /** Whether any list at or beneath it can name instances. */
  readonly isRestricted: boolean;
  /** The names in its import lists that stand for instances, each after its import's module and a space. */
  readonly instanceNames: ReadonlySet<string>;
  readonly warnings: readonly SourceError[];
}

interface Outlook {
  readonly scope: Scope;
  readonly exported: Bits;
  /** With its own instances too. */
  readonly partsOverlaps: boolean;
  readonly named: ReadonlyMap<string, Bits>;
}

/**
 * Works out which instances each module sees and exports. Sets hold installed instances only at and above a module that
 * uses an instance-scope extension; in plain Haskell nothing can hide them, so they need not be known.
 */
export class Scopes {
  private readonly restricted = new Map<BuiltModule, boolean>();
  private readonly outlooks = new Map<Importer, Outlook>();
  private readonly installedSets = new Map<string, Bits>();

  constructor(
    private readonly graph: ModuleGraph,
    private readonly installed: InstalledInstances,
  ) {}

  /** Whether any list at or beneath a module can name instances. */
  isRestricted(module: Importer): boolean {
    const decide = (each: Importer): boolean =>
      each.header.mode !== 'haskell' || importedBy(each).some((below) => this.restricted.get(below));
    bottomUp(
      importedBy(module),
      (below) => this.restricted.has(below),
      (below) => this.restricted.set(below, decide(below)),
    );
    return decide(module);
  }

  /** Throws a `SourceError` for an entry that matches nothing. */
  async scopeOf(module: Importer, withInstalled = this.isRestricted(module)): Promise<Scope> {
    if (!withInstalled) return this.plainScopeOf(module);
    await this.installed.load(
      this.graph.installedImports(this.graph.inherited(module) | this.graph.unimported(module)),
    );
    const isDone = (below: BuiltModule): boolean => this.outlooks.has(below) || !this.restricted.get(below);
    this.isRestricted(module);
    bottomUp(
      importedBy(module),
      isDone,
      (below) => this.outlooks.set(below, this.outlookOf(below, this.evaluate(below), below.facts())),
      importedBy,
    );
    return this.evaluate(module);
  }

  /** A plain Haskell module's scope with the part that each import plays, as far as the tree's instances go. */
  private plainScopeOf(module: Importer): Scope {
    const through = module.imports.map(({ module: below }) =>
      below ? this.graph.carriedBy(below) & this.treeInstances() : 0n,
    );
    return {
      seen: union(through),
      hidden: 0n,
      through,
      isRestricted: false,
      partsOverlaps: false,
      instanceNames: new Set(),
      warnings: [],
    };
  }

  /**
   * Checks a compiled module's export list and named instances; throws a `SourceError` for one that matches nothing.
   */
  checkExports(module: Importer, scope: Scope, facts: Interface): void {
    if (module.header.mode !== 'haskell') this.outlookOf(module, scope, facts);
  }

  /** What an import offers before its list is applied. Valid once `scopeOf` has been asked about the importer. */
  offeredBy({ module, installed }: ResolvedImport): Bits {
    if (module === undefined) return installed === undefined ? 0n : this.installed.exportedBy(installed);
    return this.outlooks.get(module)?.exported ?? this.unrestricted(this.graph.carriedBy(module));
  }

  /** The scope of a restricted module beneath one that `scopeOf` has been asked about. */
  scopeBeneath(module: BuiltModule): Scope | undefined {
    return this.outlooks.get(module)?.scope;
  }

  private treeInstances(): Bits {
    return this.graph.universe.masks.orphan | this.graph.universe.masks.anchored;
  }

  /** The class instances that a set of items stands for. */
  private unrestricted(items: Bits): Bits {
    const key = (items & this.graph.universe.masks.import).toString(16);
    const installed =
      this.installedSets.get(key) ??
      union(this.graph.installedImports(items).map((each) => this.installed.exportedBy(each)));
    this.installedSets.set(key, installed);
    return union([installed, items & (this.treeInstances() | this.graph.universe.masks.behind)]);
  }

  private evaluate(module: Importer): Scope {
    const { mode } = module.header;
    const warnings: SourceError[] = [];
    const instanceNames = new Set<string>();
    const names = new Names(this.graph, this.installed, module, undefined);
    const hides: [text: string, at: Position, found: Bits][] = [];
    const through = module.imports.map((resolved) => {
      const offered = withThoseBehindBoots(this.graph, module, this.offeredBy(resolved));
      const { list, hiding, at, module: name } = resolved.declaration;
      if (list === undefined || (resolved.module ?? resolved.installed) === undefined) return offered;
      const named = list.heads.flatMap((each) => {
        const found = resolved.module && this.namedThrough(resolved.module, each);
        return found === undefined ? [] : [[each, found & offered] as const];
      });
      for (const each of mode === 'explicit' || hiding ? list.heads : []) {
        if (this.isInstalledName(resolved, each))
          warnings.push(new SourceError(`outside its own tree, ‘${each}’ stands for no instance; write that out`, at));
      }
      if (mode === 'haskell') {
        for (const [each] of hiding ? named : [])
          warnings.push(new SourceError(`hiding ‘${each}’ hides its instance only with InstanceImports`, at));
        return offered;
      }
      const checked = (text: string, missing: string, place: Position, found: Bits): Bits => {
        const problem = new SourceError(`module ‘${name}’ does not export ${missing}`, place);
        if (found === 0n && !hiding) throw problem;
        if (found === 0n) warnings.push(problem);
        else if (hiding) hides.push([text, place, found]);
        return found;
      };
      const listed = list.instances.map((entry) => {
        const text = `instance ${entry.text}`;
        return checked(text, `‘${text}’`, entry.at, select(this.graph.universe, names, entry, offered));
      });
      for (const [each, found] of named) {
        instanceNames.add(`${name} ${each}`);
        listed.push(checked(each, `the instance that ‘${each}’ stands for`, at, found));
      }
      if (hiding) return offered & ~union(listed);
      return mode === 'explicit' ? union(listed) : offered;
    });
    const seen = union(through);
    for (const [text, at, found] of hides.filter((each) => (each[2] & ~seen) === 0n)) {
      const others = module.imports.filter((_, index) => ((through[index] ?? 0n) & found) !== 0n);
      const bringers = others.map(({ declaration }) => describeImport(declaration)).join(' and ');
      warnings.push(new SourceError(`hiding ‘${text}’ has no effect, as it also comes through ${bringers}`, at));
    }
    const hidden = withThoseBehindBoots(this.graph, module, this.unrestricted(this.graph.inherited(module))) & ~seen;
    const partsOverlaps =
      importedBy(module).some((below) => this.outlooks.get(below)?.partsOverlaps) ||
      (this.graph.universe.opponentsOf(hidden).overlapping & seen) !== 0n;
    return { seen, hidden, through, isRestricted: this.isRestricted(module), partsOverlaps, instanceNames, warnings };
  }

  private outlookOf(module: Importer, scope: Scope, facts: Interface): Outlook {
    const { mode, exports, named: declarations } = module.header;
    const own = this.graph.own(module, facts) & (this.treeInstances() | this.graph.universe.masks.behind);
    const seen = union([scope.seen, own]);
    const names = new Names(this.graph, this.installed, module, facts);
    const find = (entry: Entry): Bits => {
      const found = select(this.graph.universe, names, entry, seen);
      if (found === 0n)
        throw new SourceError(`this module neither declares nor imports ‘instance ${entry.text}’`, entry.at);
      // A module that declares a rival of an instance it sees means its own.
      return found & own || found;
    };
    const named = new Map(Object.entries(declarations).map(([name, entry]) => [name, find(entry)]));
    const listed = union((exports?.instances ?? []).map(find));
    const partsOverlaps =
      scope.partsOverlaps || (this.graph.universe.opponentsOf(own).overlapping & scope.hidden) !== 0n;
    const outlook = { scope, named, partsOverlaps };
    if (mode !== 'explicit') return { ...outlook, exported: seen };
    if (exports === undefined) return { ...outlook, exported: own };
    const byName = exports.heads
      .map(splitQualifier)
      .flatMap(([qualifier, name]) => [
        ((qualifier ?? module.header.name) === module.header.name && named.get(name)) || 0n,
        ...module.imports.map(
          ({ declaration, module: below }) =>
            (below &&
              isUnder(declaration, qualifier) &&
              lets(declaration, 't', name, name) &&
              this.namedThrough(below, name)) ||
            0n,
        ),
      ]);
    return { ...outlook, exported: union([listed, ...byName, this.reexported(module, scope, exports, own)]) & seen };
  }

  private reexported(module: Importer, scope: Scope, { modules }: ItemList, own: Bits): Bits {
    const through = scope.through.filter((_, index) => {
      const declaration = module.imports[index]?.declaration;
      return declaration !== undefined && modules.includes(declaration.alias ?? declaration.module);
    });
    return union([...through, modules.includes(module.header.name) ? own : 0n]);
  }

  /** Whether an import offers what `rewriteForGhc` made of an instance's name in another tree. */
  private isInstalledName({ module, installed = '' }: ResolvedImport, name: string): boolean {
    const { exports = [] } = module?.facts() ?? this.installed.moduleAt(installed) ?? {};
    const origin = exports.find((group) => group[1] === `t${name}`)?.[0] ?? '';
    const [, body] = this.installed.declarerAt(origin)?.synonyms[name] ?? [];
    return JSON.stringify(body) === '["[]",["[]",["[]",["()"]]]]';
  }

  /** The instance that a name exported by a module stands for, if it stands for one. */
  private namedThrough(module: BuiltModule, name: string): Bits | undefined {
    const origin = module.facts().exports.find((group) => group[1] === `t${name}`)?.[0];
    if (origin === undefined) return undefined;
    const [declarer] = origin === module.key ? [module] : this.graph.find(this.graph.beneath(module), origin);
    return declarer === undefined ? undefined : this.outlooks.get(declarer)?.named.get(name);
  }
}
