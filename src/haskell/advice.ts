import { hasBit, type Bits } from './bits.js';
import { parseEntry } from './entries.js';
import { moduleOfKey } from './facts.js';
import type { Import } from './header.js';
import { SourceError, splitQualifier, tokensOf } from './lexer.js';
import type { Importer, ModuleGraph } from './modules.js';
import type { Scope, Scopes } from './scope.js';
import { baseName, unifiable, withBaseNames, written, type Term } from './terms.js';
import type { Item } from './universe.js';

const COMPLAINT =
  /(No instance for|Could not deduce:?|Overlapping instances for)\s+([^]*?)\s+(?:arising from|from the context|Matching)/g;
const MAX_NOTES = 6;

/** Notes for GHC's complaints about instances: the list that hid a missing one, or the imports that brought rivals. */
export function adviseOnInstances(
  diagnostics: string,
  graph: ModuleGraph,
  scopes: Scopes,
  module: Importer,
  scope: Scope,
): string[] {
  const notes = new Set<string>();
  for (const [, complaint = '', constraint = ''] of diagnostics.matchAll(COMPLAINT)) {
    const wanted = parseConstraint(constraint);
    if (wanted === undefined) continue;
    const fitting = (bits: Bits): Item[] =>
      graph.universe
        .itemsOf(bits)
        .filter(({ instance }) => instance && unifiable(withBaseNames(written(instance.head)), wanted));
    const overlap = complaint.startsWith('Overlapping');
    for (const item of fitting(overlap ? scope.seen : scope.hidden).slice(0, MAX_NOTES)) {
      const subject = `‘${item.text}’ of ${moduleOfKey(item.module)}`;
      if (overlap)
        notes.add(`${subject} comes through ${importsBringing(item, module, scope).map(describeImport).join(' and ')}`);
      else notes.add(`${subject} is hidden by ${hiders(item, graph, scopes, module).join(' and by ')}`);
    }
  }
  return [...notes];
}

export function mentionsInstances(diagnostics: string): boolean {
  return diagnostics.search(COMPLAINT) >= 0;
}

export function importsBringing(item: Item, module: Importer, scope: Scope): Import[] {
  return module.imports
    .filter((_, index) => hasBit(scope.through[index] ?? 0n, item.index))
    .map(({ declaration }) => declaration);
}

function describeImport({ module, at }: Import): string {
  return `‘import ${module}’ (line ${at.line})`;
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
    const { head } = parseEntry(tokensOf(text.replace(/^[‘`]|[’']$/g, '')), { line: 1, column: 1 });
    const plain = withBaseNames(head, (name) => splitQualifier(baseName(name).replace(/^[\w.-]+:(?=\p{Lu})/u, ''))[1]);
    return expandStrings(plain);
  } catch (error) {
    if (error instanceof SourceError) return undefined;
    throw error;
  }
}

/** GHC prints the one synonym that everybody uses as it was written. */
function expandStrings(term: Term): Term {
  if (typeof term === 'number') return term;
  const [head, ...args] = term;
  return head === 'String' ? ['[]', ['Char']] : [head, ...args.map(expandStrings)];
}
