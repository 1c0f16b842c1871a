import { hasBit, type Bits } from './bits.js';
import { parseEntry, type Pattern } from './entries.js';
import { moduleOfKey } from './facts.js';
import { describeImport, type Import } from './header.js';
import { SourceError, tokensOf } from './lexer.js';
import type { Importer, ModuleGraph } from './modules.js';
import type { Scope, Scopes } from './scope.js';
import { argumentsOf, baseName, unifiable, written, type Term } from './terms.js';
import type { Item } from './universe.js';

const COMPLAINT =
  /(No instance for|Could not deduce:?|Overlapping instances for)\s+([^]*?)\s+(?:arising from|from the context|Matching)/g;
/** GHC lists the instances, each with where it is defined; one from an interface has its module. */
const DUPLICATES = /Duplicate instance declarations:\n((?:[ \t]+\S.*\n?)+)/g;
const DEFINED = /instance\s+(?:\[[\w ]+\]\s+)*((?:(?!-- Defined)[^])*)-- Defined (?:in [‘`]([^’']+)|at)/g;
const MAX_NOTES = 6;

/** Notes for GHC's complaints about instances: the list that hid a missing one, or the imports that brought one. */
export function adviseOnInstances(
  diagnostics: string,
  graph: ModuleGraph,
  scopes: Scopes,
  module: Importer,
  scope: Scope,
): string[] {
  const notes = new Set<string>();
  const fitting = (bits: Bits, wanted: Term | undefined): Item[] =>
    graph.universe
      .itemsOf(bits)
      .filter(({ instance }) => instance && wanted !== undefined && unifiable(bare(written(instance.head)), wanted))
      .sort((a, b) => (a.module + a.text).localeCompare(b.module + b.text, 'en'));
  for (const [, complaint = '', constraint = ''] of diagnostics.matchAll(COMPLAINT)) {
    const overlap = complaint.startsWith('Overlapping');
    for (const item of fitting(overlap ? scope.seen : scope.hidden, parseConstraint(constraint)).slice(0, MAX_NOTES)) {
      const subject = `‘${item.text}’ of ${moduleOfKey(item.module)}`;
      if (overlap)
        notes.add(`${subject} comes through ${importsBringing(item, module, scope).map(describeImport).join(' and ')}`);
      else notes.add(`${subject} is hidden by ${hiders(item, graph, scopes, module).join(' and by ')}`);
    }
  }
  for (const [, listed = ''] of diagnostics.matchAll(DUPLICATES)) {
    for (const [, head = '', origin] of listed.matchAll(DEFINED)) {
      const rivals = origin === undefined ? [] : fitting(scope.seen, parseConstraint(head.trim()));
      const fromThere = rivals.filter((item) => moduleOfKey(item.module) === origin?.replace(/.*:/, ''));
      for (const item of fromThere.slice(0, MAX_NOTES)) {
        const imports = importsBringing(item, module, scope).map(describeImport);
        notes.add(`‘${item.text}’ of ${moduleOfKey(item.module)} comes through ${imports.join(' and ')}`);
        const extension = module.header.mode === 'haskell' ? 'switch on InstanceImports and ' : '';
        notes.add(
          `to replace it, ${extension}put ‘${item.text}’ in a hiding list of ${imports.length > 1 ? 'each' : 'that import'}`,
        );
        if (importsBringing(item, module, scope).some(({ list, hiding }) => list !== undefined && !hiding))
          notes.add('an import with a list of names lets instances through, except under ExplicitInstances');
      }
    }
  }
  return [...notes];
}

export function mentionsInstances(diagnostics: string): boolean {
  return diagnostics.search(COMPLAINT) >= 0 || diagnostics.search(DUPLICATES) >= 0;
}

export function importsBringing(item: Item, module: Importer, scope: Scope): Import[] {
  return module.imports
    .filter((_, index) => hasBit(scope.through[index] ?? 0n, item.index))
    .map(({ declaration }) => declaration);
}

/** The nearest lists that stop an instance on its way to a module. */
function hiders(item: Item, graph: ModuleGraph, scopes: Scopes, start: Importer): string[] {
  const found: string[] = [];
  const queue = new Set<Importer>([start]);
  for (const module of queue) {
    const owner = module === start ? '' : ` in ${module.header.name}`;
    for (const resolved of module.imports) {
      const below = resolved.module;
      const scope = below && scopes.scopeBeneath(below);
      if (hasBit(scopes.offeredBy(resolved), item.index))
        found.push(`the list of ${describeImport(resolved.declaration)}${owner}`);
      else if (below === undefined || scope === undefined) continue;
      else if (hasBit(scope.seen | graph.own(below, below.facts()), item.index)) {
        found.push(`the exports of ${below.header.name}, behind ${describeImport(resolved.declaration)}${owner}`);
      } else if (hasBit(scope.hidden, item.index)) queue.add(below);
    }
  }
  return found.slice(0, MAX_NOTES);
}

function parseConstraint(text: string): Term | undefined {
  try {
    const tokens = tokensOf(text.replace(/^[‘`]|’$/g, '').replace(/\b[a-z][\w.-]*:(?=\p{Lu})/gu, ''));
    return roughTerm(parseEntry(tokens, { line: 1, column: 1 }).head);
  } catch (error) {
    if (error instanceof SourceError) return undefined;
    throw error;
  }
}

/** Enough to find the instances that a message may be about: bare names, and a variable for whatever is harder. */
function roughTerm(whole: Pattern): Term {
  let variables = 0;
  const convert = (pattern: Pattern): Term => {
    // GHC prints the one synonym that everybody uses as it was written.
    if (pattern.kind === 'name') return pattern.name === 'String' ? ['[]', ['Char']] : [pattern.name];
    if (pattern.kind === 'known') return bare([pattern.heads[0] ?? '']);
    if (pattern.kind === 'signature') return convert(pattern.type);
    if (pattern.kind !== 'application') return variables++;
    const target = convert(pattern.target);
    return typeof target === 'number' || pattern.isKind ? target : [...target, convert(pattern.argument)];
  };
  return convert(whole);
}

function bare(term: Term): Term {
  return typeof term === 'number' ? term : [baseName(term[0]).replace(/^'/, ''), ...argumentsOf(term).map(bare)];
}
