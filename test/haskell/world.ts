import { parseEntry } from '../../src/haskell/entries.js';
import type { Catalogue, Instance, Interface } from '../../src/haskell/facts.js';
import { parseHeader } from '../../src/haskell/header.js';
import { InstalledInstances } from '../../src/haskell/installed.js';
import { tokensOf } from '../../src/haskell/lexer.js';
import { ModuleGraph, type BuiltModule, type Importer } from '../../src/haskell/modules.js';
import { Scopes } from '../../src/haskell/scope.js';
import { withBaseNames, type Application } from '../../src/haskell/terms.js';

/** A head as the worker reports it, with every name declared in one module. */
export function headOf(text: string): Application {
  const { head } = parseEntry(tokensOf(text), { line: 1, column: 1 });
  return withBaseNames(head, (name) => (/^\p{Lu}/u.test(name) ? `p:Types ${name}` : name)) as Application;
}

export function instanceOf(text: string, orphan = true): Instance {
  return { name: `$f${text.replace(/\W/g, '')}`, head: headOf(text), text, detail: '', orphan };
}

export function interfaceOf(parts: Partial<Interface> = {}): Interface {
  return {
    ...{ abi: '', exports: [], declarations: {}, instances: [], families: [], synonyms: {}, rules: [] },
    ...{ complete: '', notice: '', isOrphan: false, hasFamilies: false, installedOrphans: [], installedFamilies: [] },
    ...parts,
  };
}

/** The modules of one build, from their text and the facts that GHC would report. */
export class World {
  readonly graph = new ModuleGraph((unit) => unit);
  readonly scopes: Scopes;
  private readonly built = new Map<string, BuiltModule>();

  constructor(base: Catalogue = {}) {
    const source = { closureOf: (unit: string) => [unit], catalogueOf: () => Promise.resolve(base) };
    this.scopes = new Scopes(this.graph, new InstalledInstances(this.graph.universe, source));
  }

  /** An import that names no module added so far is one of `base`. */
  importer(text: string): Importer {
    const { header } = parseHeader(text, []);
    const imports = header.imports.map((declaration) => {
      const module = this.built.get(declaration.module);
      return module ? { declaration, module } : { declaration, installed: `base:${declaration.module}` };
    });
    return { key: `p:${header.name}`, package: 'p', boot: false, header, imports, alsoLoads: [] };
  }

  add(text: string, parts: Partial<Interface> = {}): BuiltModule {
    const facts = interfaceOf(parts);
    const module = this.graph.add({ ...this.importer(text), stamp: text, facts: () => facts });
    this.built.set(module.header.name, module);
    return module;
  }

  async seenBy(text: string): Promise<string[]> {
    const { seen } = await this.scopes.scopeOf(this.importer(text));
    return this.graph.universe.itemsOf(seen).map(({ instance }) => instance?.text ?? '');
  }
}
