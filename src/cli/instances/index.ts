import type { NamedTarget } from '../goal.js';

export const INSTANCE_TARGETS: Readonly<Record<string, NamedTarget>> = {};
