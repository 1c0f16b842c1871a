import { union, type Bits } from './bits.js';
import type { Interface } from './facts.js';
import { optimises } from './flags.js';
import type { Scope } from './scope.js';
import type { Situation } from './situation.js';

/** Rewrite rules match on types and ignore dictionaries, so with rival instances they can swap one for the other. */
export const GUARD_FLAGS = ['-fno-enable-rewrite-rules', '-fno-specialise', '-fno-solve-constant-dicts'];

/**
 * Whether a module must be compiled with `GUARD_FLAGS`. Its own instances count once they are known, and so does that
 * it may be handed a dictionary: in a tree with instance scopes, that could be a rival from any module above.
 */
export function needsGuard(situation: Situation, facts: Interface | undefined, mayBeHanded = false): boolean {
  const { graph, module, scope, flags } = situation;
  if (scope === undefined || module.boot || !optimises([...flags, ...module.header.flags])) return false;
  if (mayBeHanded && situation.treeHasScopes) return true;
  const own = facts === undefined ? 0n : graph.own(module, facts);
  const items = union([graph.inherited(module), scope.seen, scope.hidden, own]);
  const { universe } = graph;
  return (
    scope.partsOverlaps ||
    (items & universe.rivalsOfInstalled) !== 0n ||
    universe.contest(items).rivals !== 0n ||
    (universe.opponentsOf(own).overlapping & scope.hidden) !== 0n
  );
}

/** The instances that a module sees and that overlap another. GHC must load them even if nothing uses their module. */
export function contestedIn({ graph, module }: Situation, scope: Scope, own: Bits = 0n): Bits {
  const { masks } = graph.universe;
  const families = graph.inherited(module) & (masks.family | masks.watched | masks.ambient);
  const seen = (scope.seen & ~masks.installed) | families;
  return graph.universe.contest(seen | own).overlapping & seen;
}

/** The rivals that a module sees together, and may not use even if one is INCOHERENT. */
export function rivalsIn({ graph }: Situation, { seen, isRestricted }: Scope): Bits {
  return isRestricted ? graph.universe.contest(seen).rivals : 0n;
}
