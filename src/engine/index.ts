export { openEngine } from './engine.js';
export { createRules } from './rules.js';
export type * from './types.js';
