import { parseEntry, type Pattern } from '../../src/haskell/entries.js';
import type { Catalogue, Instance, Interface } from '../../src/haskell/facts.js';
import { parseHeader } from '../../src/haskell/header.js';
import { InstalledInstances } from '../../src/haskell/installed.js';
import { tokensOf } from '../../src/haskell/lexer.js';
import { ModuleGraph, type BuiltModule, type Importer } from '../../src/haskell/modules.js';
import { Scopes } from '../../src/haskell/scope.js';
import type { Application, Term } from '../../src/haskell/terms.js';

/** A head as the worker reports it, with every name declared in one module. */
export function headOf(text: string): Application {
  const variables: string[] = [];
  const convert = (pattern: Pattern): Term => {
    if (pattern.kind === 'name') return [`p:Types ${pattern.name}`];
    if (pattern.kind === 'known') return [pattern.heads[0] ?? ''];
    if (pattern.kind === 'variable') return (variables.push(pattern.name), variables.indexOf(pattern.name));
    if (pattern.kind !== 'application') throw new Error(`${text} is too hard for this test`);
    const [target, argument] = [convert(pattern.target), convert(pattern.argument)];
    return typeof target === 'number' ? ['@', target, argument] : [...target, argument];
  };
  return convert(parseEntry(tokensOf(text), { line: 1, column: 1 }).head) as Application;
}

export function instanceOf(text: string, orphan = true): Instance {
  return { name: `$f${text.replace(/\W/g, '')}`, head: headOf(text), text, detail: '', orphan };
}

export function interfaceOf(parts: Partial<Interface> = {}): Interface {
  return {
    ...{ abi: '', exports: [], declarations: {}, instances: [], families: [], synonyms: {}, rules: [] },
    ...{ notice: '', isOrphan: false, hasFamilies: false, installedOrphans: [], installedFamilies: [] },
    ...parts,
  };
}

/** The modules of one build, from their text and the facts that GHC would report. */
export class World {
  readonly graph = new ModuleGraph((unit) => unit);
  readonly scopes: Scopes;
  private readonly types: BuiltModule | undefined;
  private readonly built = new Map<string, BuiltModule>();

  constructor(base: Catalogue = {}) {
    const source = { closureOf: (unit: string) => [unit], catalogueOf: () => Promise.resolve(base) };
    this.scopes = new Scopes(this.graph, new InstalledInstances(this.graph.universe, source));
    const declarations = Object.fromEntries(['C', 'D', 'E', 'F'].map((name) => [`t${name}`, '1']));
    this.types = this.add('{-# LANGUAGE NoImplicitPrelude #-} module Types where', { declarations });
  }

  /** An import that names no module added so far is one of `base`. */
  importer(text: string): Importer {
    const { header } = parseHeader(text, []);
    const imports = header.imports.map((declaration) => {
      const module = this.built.get(declaration.module);
      return module ? { declaration, module } : { declaration, installed: `base:${declaration.module}` };
    });
    return {
      key: `p:${header.name}`,
      package: 'p',
      boot: false,
      header,
      imports,
      alsoLoads: this.types ? [this.types] : [],
    };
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
