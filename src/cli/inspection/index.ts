import type { NamedTarget } from '../goal.js';

export const INSPECTION_TARGETS: Readonly<Record<string, NamedTarget>> = {};
