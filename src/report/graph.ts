import { groupBy } from '../system/grouping.js';
import { oneLine } from './wording.js';

export interface GraphNode {
  readonly id: string;
  readonly label: string;
  /** Nodes of one group are drawn in a box with this name. */
  readonly group?: string;
}

export interface Graph {
  readonly nodes: readonly GraphNode[];
  /** Pairs of ids. An id that no node has becomes a node of that name. */
  readonly edges: readonly (readonly [string, string])[];
}

interface Syntax {
  readonly head: readonly string[];
  readonly foot: readonly string[];
  name(id: string, index: number): string;
  node(name: string, label: string): string;
  edge(from: string, to: string): string;
  openGroup(index: number, label: string): string;
  readonly closeGroup: string;
}

const dotString = (text: string): string => `"${text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
const dotLabel = (text: string): string => dotString(text.replaceAll('&', '&amp;'));
const mermaidLabel = (text: string): string =>
  `"${oneLine(text).replace(/["#&<>`%\\]/g, (character) => `#${character.charCodeAt(0)};`) || ' '}"`;

const SYNTAXES: Readonly<Record<'dot' | 'mermaid', Syntax>> = {
  dot: {
    head: ['digraph hbuild {', '  rankdir=LR;', '  node [shape=box];'],
    foot: ['}'],
    name: dotString,
    node: (name, label) => `${name} [label=${dotLabel(label)}];`,
    edge: (from, to) => `${from} -> ${to};`,
    openGroup: (index, label) => `subgraph cluster_${index} { label=${dotLabel(label)};`,
    closeGroup: '}',
  },
  mermaid: {
    head: ['flowchart LR'],
    foot: [],
    // Mermaid cannot quote an id, and reserves words such as `end`.
    name: (_id, index) => `n${index}`,
    node: (name, label) => `${name}[${mermaidLabel(label)}]`,
    edge: (from, to) => `${from} --> ${to}`,
    openGroup: (index, label) => `subgraph g${index} [${mermaidLabel(label)}]`,
    closeGroup: 'end',
  },
};

export function renderGraph(graph: Graph, format: 'dot' | 'mermaid'): string {
  const syntax = SYNTAXES[format];
  const nodes = new Map(graph.nodes.map((node) => [node.id, node]));
  for (const id of graph.edges.flat()) if (!nodes.has(id)) nodes.set(id, { id, label: id });
  const indices = new Map([...nodes.keys()].map((id, index) => [id, index]));
  const name = (id: string): string => syntax.name(id, indices.get(id) ?? 0);
  const indent = (line: string): string => `  ${line}`;
  const declarations = [...groupBy(nodes.values(), (node) => node.group)].flatMap(([group, members], index) => {
    const lines = members.map((node) => syntax.node(name(node.id), node.label));
    return group === undefined ? lines : [syntax.openGroup(index, group), ...lines.map(indent), syntax.closeGroup];
  });
  const edges = new Set(graph.edges.map(([from, to]) => syntax.edge(name(from), name(to))));
  return [...syntax.head, ...[...declarations, ...edges].map(indent), ...syntax.foot, ''].join('\n');
}
