import type { Document } from 'yaml';
import { UserError, type Location } from '../system/errors.js';
import { MAX_NESTING } from './layout.js';

/** Nodes in a document once its aliases are expanded. */
const MAX_NODES = 200_000;
const MAX_CHARACTERS = 1024 * 1024;

export interface YamlFile {
  readonly document: Document;
  /** Every string value, with the key it is under. */
  readonly strings: readonly { readonly key: string; readonly value: string }[];
  locate(path: readonly (string | number)[]): Location;
}

/**
 * Parses YAML within limits. `anchors` holds the expanded size of each anchor; hpack shares them between files,
 * so `include` is called for each `!include` as it is met.
 */
export async function yamlReader(): Promise<
  (text: string, file: string, include?: (path: string) => void) => YamlFile
> {
  const yaml = await import('yaml');
  const anchors = new Map<string, number>();
  let expanded = 0;
  return (text, file, include) => {
    if (text.length > MAX_CHARACTERS) throw new UserError('the file is over the limit of 1 MiB', { at: { file } });
    const lineCounter = new yaml.LineCounter();
    const at = (offset = 0): Location => ({ file, line: Math.max(1, lineCounter.linePos(offset).line) });
    const tooDeep = (offset?: number): UserError =>
      new UserError(`the file nests deeper than the limit of ${MAX_NESTING}`, { at: at(offset) });
    let document: Document;
    try {
      document = yaml.parseDocument(text, { lineCounter, merge: true, uniqueKeys: false, prettyErrors: false });
    } catch {
      throw tooDeep();
    }
    const [error] = document.errors;
    if (error?.code === 'RESOURCE_EXHAUSTION') throw tooDeep(error.pos[0]);
    if (error) throw new UserError(error.message, { at: at(error.pos[0]) });
    const strings: { key: string; value: string }[] = [];
    const measure = (node: unknown, key: string, depth: number): void => {
      if (yaml.isPair(node)) {
        measure(node.key, '', depth);
        measure(node.value, yaml.isScalar(node.key) ? String(node.key.value) : key, depth);
      }
      if (!yaml.isNode(node)) return;
      if (depth > MAX_NESTING) throw tooDeep(node.range?.[0]);
      const before = expanded;
      // An alias inside its own anchor has no end.
      if (node.anchor) anchors.set(node.anchor, Infinity);
      expanded += yaml.isAlias(node) ? (anchors.get(node.source) ?? 1) : 1;
      if (expanded > MAX_NODES) {
        throw new UserError(`aliases expand the file past the limit of ${MAX_NODES} nodes`, {
          at: at(node.range?.[0]),
        });
      }
      if (yaml.isCollection(node)) for (const item of node.items) measure(item, key, depth + 1);
      if (yaml.isScalar(node) && typeof node.value === 'string' && key !== '') {
        if (node.tag === '!include') include?.(node.value);
        else strings.push({ key, value: node.value });
      }
      if (node.anchor) anchors.set(node.anchor, expanded - before);
    };
    measure(document.contents, 'top', 0);
    const locate = (path: readonly (string | number)[]): Location => {
      const node = document.getIn(path, true);
      return yaml.isNode(node) ? at(node.range?.[0]) : path.length > 0 ? locate(path.slice(0, -1)) : at();
    };
    return { document, strings, locate };
  };
}
