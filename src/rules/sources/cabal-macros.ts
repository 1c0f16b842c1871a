import type { Action } from '../../engine/index.js';
import { companion } from '../../ghc/toolchain.js';
import type { Artefact } from '../../plan/artefacts.js';
import type { Plan } from '../../plan/component.js';
import { macrosFile } from '../../plan/ghc-arguments.js';
import { settingsTool } from '../../plan/ghc-programs.js';
import { GENERATOR_PROGRAMS, isGenerated, listedSources } from '../../plan/source-files.js';
import { writeGenerated } from '../../steps/write-file.js';
import { toolVersion } from '../tools/find-tool.js';
import { identifier } from './autogen.js';
import { removeStaleHeaders } from './stale-headers.js';

/**
 * Writes `cabal_macros.h`, and has the headers that `hbuild.rules.mjs` makes built, before anything is preprocessed.
 */
export function writeMacros(action: Action, plan: Plan): Promise<Artefact> {
  return action.task(`macros of ${plan.id}`, async (task) => {
    const users = new Map<string, string>(
      listedSources(plan).flatMap((source) =>
        isGenerated(source) ? [[GENERATOR_PROGRAMS[source.kind], source.path]] : [],
      ),
    );
    removeStaleHeaders(plan);
    const { inputs, toolchain } = plan.context;
    if (companion(toolchain.ghc, 'hsc2hs', toolchain.version, inputs)) users.set('hsc2hs', plan.pkg.file);
    const cc = inputs.which(settingsTool(plan, 'C compiler command', 'cc'));
    if (cc !== undefined) users.set('gcc', cc);
    const version = (name: string, file: string): Promise<string> =>
      toolVersion(task, plan, name === 'gcc' ? file : name, file);
    const [tools] = await Promise.all([
      Promise.all([...users].map(async ([name, file]) => [name, await version(name, file)] as const)),
      task.orderOnly([plan, ...plan.allLibraries].flatMap(({ generatedHeaders }) => generatedHeaders)),
    ]);
    return writeGenerated(plan.context, task, macrosFile(plan), macros(plan, tools));
  });
}

function define(name: string, value: string): string {
  return `#ifndef ${name.replace(/\(.*/, '')}\n#define ${name} ${value}\n#endif\n`;
}

function versionMacros(prefix: string, name: string, version: string): string {
  const [a = 0, b = 0, c = 0] = version.split('.');
  // Spaced as in GHC's own macros, so that a tool that has both sees no redefinition.
  const test = `( (major1) < ${a} || (major1) == ${a} && (major2) < ${b} || (major1) == ${a} && (major2) == ${b} && (minor) <= ${c})`;
  return (
    define(`${prefix}VERSION_${identifier(name)}`, `"${version}"`) +
    define(`MIN_${prefix}VERSION_${identifier(name)}(major1,major2,minor)`, test)
  );
}

function macros({ pkg, component, unitId, stage }: Plan, tools: readonly (readonly [string, string])[]): string {
  const versions = new Map([
    [pkg.name, pkg.version],
    ...component.dependencies.map((each) => [each.package, each.version] as const),
  ]);
  return [
    ...[...versions].map(([name, version]) => versionMacros('', name, version)),
    ...['ghc', 'ghc-pkg'].map((name) => versionMacros('TOOL_', name, stage.toolchain.version)),
    ...tools.map(([name, version]) => versionMacros('TOOL_', name, version)),
    unitId === 'main' ? '' : define('CURRENT_PACKAGE_KEY', `"${unitId}"`),
    define('CURRENT_COMPONENT_ID', `"${unitId === 'main' ? `${pkg.name}-inplace-${component.name}` : unitId}"`),
    define('CURRENT_PACKAGE_VERSION', `"${pkg.version}"`),
  ].join('');
}
