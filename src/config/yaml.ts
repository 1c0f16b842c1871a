import type { ParsedNode } from 'yaml';
import { UserError, type Location } from '../system/errors.js';

/** YAML with aliases expanded. Scalars stay text, so that `1.10` or `no` is read as its field requires. */
export type YamlNode = { readonly at: Location } & (
  | { readonly kind: 'empty' }
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'list'; readonly items: readonly YamlNode[] }
  | { readonly kind: 'map'; readonly entries: readonly YamlEntry[] }
);

export interface YamlEntry {
  readonly key: string;
  readonly at: Location;
  readonly value: YamlNode;
}

const MAX_CHARACTERS = 256 * 1024;
const MAX_DEPTH = 40;
const MAX_VALUES = 100_000;
const TOO_DEEP = `the nesting is deeper than the limit of ${MAX_DEPTH} levels`;

export async function parseYaml(text: string, file: string): Promise<YamlNode> {
  if (text.length > MAX_CHARACTERS) {
    throw new UserError(`the file is larger than the limit of ${MAX_CHARACTERS >> 10} KiB`, { at: { file } });
  }
  const yaml = await import('yaml');
  const lines = new yaml.LineCounter();
  lines.addNewLine(0);
  const locate = (offset: number): Location => {
    const { line, col } = lines.linePos(offset);
    return { file, line, column: col };
  };

  // The library builds documents recursively, so depth is watched while the text is still being tokenised.
  const parser = new yaml.Parser(lines.addNewLine);
  const tokens = [];
  for (const lexeme of new yaml.Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    if (parser.stack.length > MAX_DEPTH) throw new UserError(TOO_DEEP, { at: locate(parser.offset) });
  }
  tokens.push(...parser.end());

  const [document, extra] = new yaml.Composer({ uniqueKeys: false }).compose(tokens, true, text.length);
  const problem = document?.errors[0] ?? document?.warnings[0];
  if (problem) throw new UserError(`invalid YAML: ${problem.message}`, { at: locate(problem.pos[0]) });
  if (extra) throw new UserError('expected one YAML document', { at: locate(extra.range[0]) });

  const anchors = new Map<string, { node: YamlNode; values: number; height: number }>();
  let values = 0;
  let deepest = 0;

  function convert(source: ParsedNode | null | undefined, parent: Location, depth: number): YamlNode {
    if (!source) return { kind: 'empty', at: parent };
    const at = locate(source.range[0]);
    const [valuesBefore, deepestBefore] = [values++, deepest];
    deepest = depth;
    const node = convertContent(source, at, depth);
    if (source.anchor) anchors.set(source.anchor, { node, values: values - valuesBefore, height: deepest - depth });
    deepest = Math.max(deepest, deepestBefore);
    if (deepest > MAX_DEPTH) throw new UserError(TOO_DEEP, { at });
    if (values > MAX_VALUES) {
      throw new UserError(`with aliases expanded, the file is over the limit of ${MAX_VALUES} values`, { at });
    }
    return node;
  }

  function convertContent(source: ParsedNode, at: Location, depth: number): YamlNode {
    if (yaml.isAlias(source)) {
      const anchor = anchors.get(source.source);
      if (!anchor) {
        const hint = 'put quotes around a pattern that starts with *';
        throw new UserError(`the alias *${source.source} has no anchor before it`, { at, hint });
      }
      values += anchor.values;
      deepest = depth + anchor.height;
      return anchor.node;
    }
    if (yaml.isScalar(source)) {
      return source.value === null ? { kind: 'empty', at } : { kind: 'text', at, text: source.source };
    }
    if (yaml.isSeq(source)) return { kind: 'list', at, items: source.items.map((each) => item(each, at, depth)) };
    const entries = source.items.map((pair): YamlEntry => {
      const key = convert(pair.key, at, depth + 1);
      if (key.kind !== 'text') throw new UserError('expected a name before the colon', { at: key.at });
      return { key: key.text, at: key.at, value: convert(pair.value, key.at, depth + 1) };
    });
    return { kind: 'map', at, entries: mergeEntries(entries) };
  }

  function item(source: ParsedNode, at: Location, depth: number): YamlNode {
    if (!yaml.isNode(source)) throw new UserError('expected a plain list', { at });
    return convert(source, at, depth + 1);
  }

  return convert(document?.contents, locate(0), 0);
}

/** Refuses repeated keys, and applies `<<: *anchor`. */
function mergeEntries(entries: readonly YamlEntry[]): YamlEntry[] {
  const byKey = new Map<string, YamlEntry>();
  for (const entry of entries) {
    if (byKey.has(entry.key)) throw new UserError(`${entry.key} is given twice`, { at: entry.at });
    byKey.set(entry.key, entry);
  }
  const merged = byKey.get('<<')?.value;
  byKey.delete('<<');
  for (const base of merged === undefined ? [] : merged.kind === 'list' ? merged.items : [merged]) {
    if (base.kind !== 'map') throw new UserError('expected a mapping after <<', { at: base.at });
    for (const entry of base.entries) if (!byKey.has(entry.key)) byKey.set(entry.key, entry);
  }
  return [...byKey.values()];
}
