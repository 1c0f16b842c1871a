import type { NamedTarget } from '../words/named.js';
import { argsTarget } from './args.js';
import { graphTarget } from './graph.js';
import { replTarget } from './repl.js';
import { toolTarget } from './tool.js';

export const INSPECTION_TARGETS: Readonly<Record<string, NamedTarget>> = {
  repl: replTarget,
  tool: toolTarget,
  args: argsTarget,
  graph: graphTarget,
};
