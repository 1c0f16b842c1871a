/**
 * An outside package that depends on the tree cannot go into cabal's store. As in cabal, it is built in place: it is
 * unpacked under the build root and joins the tree.
 */
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { BuildError } from '../../system/errors.js';
import { statOf } from '../../system/observations.js';
import { parseDescription, type Description } from '../description.js';
import { readRecord, writeRecord } from '../memo.js';
import type { Project } from '../project.js';
import { ANY_VERSION } from '../version.js';
import type { Plan, PlannedUnit } from './plan-json.js';
import type { ResolveRequest } from './request.js';
import type { Solver } from './solver.js';
import { STAND_IN_PREFIX } from './stand-ins.js';

/** The project with those of the plan's packages, or undefined if there are none. */
export async function withAdopted(
  project: Project,
  plan: Plan,
  files: Readonly<Record<string, string>>,
  solver: Solver,
  request: ResolveRequest,
): Promise<Project | undefined> {
  const isOurs = (name: string): boolean => name.startsWith(STAND_IN_PREFIX) || project.packageNames.includes(name);
  const isAbove = new Map<string, boolean>();
  const units = new Map(plan.units.map((unit) => [unit.id, unit]));
  const needsTree = (id: string): boolean => {
    const unit = units.get(id);
    if (!isAbove.has(id) && unit !== undefined && !unit.installed)
      isAbove.set(id, isOurs(unit.name) || [...unit.depends, ...unit.toolDepends].some(needsTree));
    return isAbove.get(id) ?? false;
  };
  const chosen = plan.units.filter(({ id, name }) => !isOurs(name) && needsTree(id));
  const firsts = [...new Map(chosen.map((unit) => [unit.name, unit])).values()];
  if (firsts.length === 0) return undefined;
  const descriptions: Description[] = [];
  for (const unit of firsts) {
    const labels = chosen.flatMap(({ name, labels: own }) => (name === unit.name ? own : []));
    const found = await unpack(unit, files, solver, request);
    const components = found.components.filter(({ label }) => labels.includes(label));
    descriptions.push({ ...found, components, metadata: { ...found.metadata, isOutside: true }, warnings: [] });
  }
  const constraints = firsts.map(({ name, flags }, index) => {
    const at = { file: descriptions[index]?.metadata.file ?? '' };
    return { package: name, range: ANY_VERSION, source: false, flags, at };
  });
  const names = firsts.map(({ name }) => name);
  return {
    ...project,
    packageNames: [...project.packageNames, ...names],
    descriptions: [...project.descriptions, ...descriptions],
    settings: { ...project.settings, constraints: [...project.settings.constraints, ...constraints] },
  };
}

async function unpack(
  unit: PlannedUnit,
  files: Readonly<Record<string, string>>,
  solver: Solver,
  { inputs, stateDir, onNews }: ResolveRequest,
): Promise<Description> {
  const id = `${unit.name}-${unit.version}`;
  const home = join(stateDir, 'outside', 'unpacked');
  const [directory, record] = [join(home, id), join(home, `${id}.json`)];
  const wanted = JSON.stringify([unit.source, solver.offer(files)]);
  if (readRecord<string>(record) !== wanted || statOf(directory) === undefined) {
    onNews(`cabal is unpacking ${id}, which depends on the tree`);
    for (const path of [record, directory]) rmSync(path, { recursive: true, force: true });
    const { status, output } = await solver.get(files, unit, home);
    if (status !== 0) throw new BuildError(`cabal cannot unpack ${id}`, { facts: output.trim().split('\n') });
    writeRecord(record, JSON.stringify([unit.source, solver.offer(files)]));
  }
  const file = join(directory, readdirSync(directory).find((name) => name.endsWith('.cabal')) ?? `${unit.name}.cabal`);
  return parseDescription(inputs.text(file) ?? '', file, directory);
}
