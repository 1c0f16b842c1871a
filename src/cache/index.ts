export { openCache } from './cache.js';
export { cacheStats, pruneCache, verifyCache } from './maintenance.js';
export { DEFAULT_MAX_BYTES, parseSize } from './size.js';
export type * from './types.js';
