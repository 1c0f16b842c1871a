/** The arguments with which one GHCi loads several components, each as a unit of its own. */
import { join } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Plan } from '../../plan/component.js';
import { responseText } from '../../system/text.js';
import { writeInPlace } from '../../system/whole-files.js';
import { argumentsOf } from '../scopes/for-tools.js';
import { loadingOf } from './interactive.js';

/** With the libraries between them, which GHC cannot take as installed. */
export function withThoseBetween(chosen: readonly Plan[]): Plan[] {
  const between = chosen
    .flatMap(({ allLibraries }) => allLibraries)
    .filter(({ allLibraries }) => allLibraries.some((each) => chosen.includes(each)));
  return [...new Set([...chosen, ...between])];
}

export async function unitArguments(action: Action, plans: readonly Plan[]): Promise<string[]> {
  const units = plans.map(async (plan) => {
    const { pkg, component, isLibrary, unitId, context } = plan;
    const loading = await loadingOf(action, plan, undefined, plans);
    const words = [
      ...['-working-dir', pkg.directory],
      ...(unitId === 'main' ? ['-this-unit-id', `${pkg.name}-inplace-${component.kind}-${component.name}`] : []),
      ...(component.label === 'lib' ? ['-this-package-name', pkg.name] : []),
      ...(isLibrary ? component.info.otherModules : []).flatMap((name) => ['-hidden-module', name]),
      ...component.reexports.flatMap(({ module }) => ['-reexported-module', module]),
      ...argumentsOf(plan, loading).args,
    ];
    const file = join(loading.directory, 'unit');
    if (!context.options.dryRun) writeInPlace(file, responseText(words));
    return ['-unit', `@${file}`];
  });
  // The prompt belongs to the unit that is named last.
  return (await Promise.all(units)).reverse().flat();
}
