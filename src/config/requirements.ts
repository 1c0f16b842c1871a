/** Checks a flavour's `requires`. */
import { UserError } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import type { Requirement } from './definition.js';
import type { Layer } from './flavours.js';
import { isAtLeast, WAY_NAMES, type Tree } from './predicate.js';
import type { Abilities, Way } from './types.js';

export function lacksWay(way: Way, abilities: Abilities): string {
  return `GHC ${abilities.version} has no ${WAY_NAMES[way]} libraries`;
}

export function howToInstall(way: Way): string {
  return way === 'p'
    ? "install GHC's profiling libraries (ghc-prof on Debian and Ubuntu)"
    : 'install a GHC with shared libraries, such as one from ghcup';
}

function unmet(requirement: Requirement, tree: Tree, abilities: Abilities, inputs: Inputs): string | undefined {
  const { ghcAtLeast, way, rtsWay } = requirement;
  const { version, info } = abilities;
  if (requirement.compiler && tree.compilerPackage === undefined) return 'hbuild.yaml names no compiler of the tree';
  if (requirement.package !== undefined && !tree.packageNames.includes(requirement.package)) {
    return `the tree has no package ${requirement.package}`;
  }
  if (ghcAtLeast !== undefined && !isAtLeast(version, ghcAtLeast)) {
    return `it needs GHC ${ghcAtLeast} or later, and this is ${version}`;
  }
  if (way !== undefined && !abilities.ways.includes(way)) return lacksWay(way, abilities);
  if (rtsWay !== undefined && !(info['RTS ways'] ?? '').split(' ').includes(rtsWay)) {
    return `GHC ${version} has no ${rtsWay} runtime system`;
  }
  for (const { name, value } of requirement.info ?? []) {
    if (info[name] !== value) return `ghc --info gives ${info[name] ?? 'nothing'} for "${name}", not ${value}`;
  }
  for (const field of requirement.infoProgram ?? []) {
    const program = info[field];
    if (!program) return `ghc --info gives no "${field}"`;
    if (inputs.which(program) === undefined) return `${program} is not on PATH`;
  }
  return undefined;
}

/** Refuses a flavour or transformer that the GHC in use or the tree cannot honour. */
export function checkRequirements(layer: Layer, tree: Tree, abilities: Abilities, inputs: Inputs): void {
  for (const requirement of layer.requires ?? []) {
    const reason = unmet(requirement, tree, abilities, inputs);
    if (reason === undefined) continue;
    const hint = requirement.because ?? (requirement.way && howToInstall(requirement.way));
    throw new UserError(`cannot use ${layer.origin}: ${reason}`, { hint });
  }
}
