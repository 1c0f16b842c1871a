import type { NamedTarget } from '../words/named.js';
import { orphansGoal } from './orphans.js';
import { visibleGoal } from './visible.js';

export const INSTANCE_TARGETS: Readonly<Record<string, NamedTarget>> = {
  instances: {
    usage: 'instances MODULE',
    help: 'list the instances that a module sees, and the imports that bring them',
    goal: visibleGoal,
  },
  orphans: { help: 'list orphan instances, their rivals, and how many modules see and use each', goal: orphansGoal },
};
