import { digestOf } from '../../system/digest.js';
import { componentKey } from '../closure.js';
import type { Condition, Flags } from '../condition.js';
import type { Description } from '../description.js';
import { qualify, solverFlags } from '../flags.js';
import type { Item } from '../layout.js';
import type { Project } from '../project.js';
import { declarationsOf } from '../setup.js';
import { dependencySkeleton, type Stanza } from '../stanza.js';
import { showRequirement, type Supply } from '../supply.js';
import { showRange } from '../version.js';

/*
 * cabal is never shown the tree. It gets a project of stand-ins that hold only outside dependencies and the flags they
 * hang on, so it cannot write into the tree, and no other edit changes its input. Each component is a sublibrary.
 */

export const STAND_IN_PREFIX = 'hbuild-tree-';
const IMPOSSIBLE = 'build-depends: base < 0';

export interface StandInRequest {
  readonly project: Project;
  readonly supply: Supply;
  readonly globalDatabase: string;
  readonly ways: readonly string[];
  /** The flags that cabal tries first, and those of them that it may not change. */
  readonly preferredFlags: ReadonlyMap<string, Flags>;
  readonly fixedFlags: ReadonlyMap<string, Flags>;
}

export function standInComponent(label: string): string {
  return `lib:c${digestOf(label).slice(0, 10)}`;
}

/**
 * The files of a project for the components in `scope`, by relative path. A twin is an empty package with the name,
 * version and public libraries of one of the tree, for outside packages to depend on.
 */
export function standInProject(
  request: StandInRequest,
  scope: ReadonlySet<string>,
  withTwins = false,
): Record<string, string> {
  const { project, ways } = request;
  const files: Record<string, string> = {};
  const lines: string[] = [];
  for (const description of project.descriptions) {
    const { name, version } = description.metadata;
    if (withTwins && description.components.some(({ kind }) => kind === 'lib')) {
      files[`packages/${name}/twin/${name}.cabal`] = twinOf(description);
      lines.push(`packages: packages/${name}/twin/${name}.cabal`);
    }
    const text = standInPackage(request, description, scope);
    if (text === undefined) continue;
    const standIn = STAND_IN_PREFIX + name;
    files[`packages/${name}/${standIn}.cabal`] = text;
    lines.push(`packages: packages/${name}/${standIn}.cabal`);
    for (const { bound, how, user, userVersion = version, dependency = '*' } of project.settings.relaxations) {
      if (user !== name || userVersion !== version) continue;
      lines.push(
        `allow-${bound === 'upper' ? 'newer' : 'older'}: ${standIn}:${how === 'caret' ? '^' : ''}${dependency}`,
      );
    }
  }
  const aboutTree = (item: Item): boolean =>
    item.kind === 'section' && item.name === 'package' && project.packageNames.includes(item.args);
  const wayFields = [
    '  library-vanilla: True',
    ...(ways.includes('p') ? ['  library-profiling: True'] : []),
    ...(ways.includes('dyn') ? ['  shared: True'] : []),
  ];
  const forwarded = project.settings.forCabal.filter((item) => !aboutTree(item)).flatMap(showItem);
  files['cabal.project'] = [...lines, ...forwarded, 'package *', ...wayFields, ''].join('\n');
  return files;
}

function twinOf({ metadata: { name, version }, components }: Description): string {
  const libraries = components
    .filter(({ kind }) => kind === 'lib')
    .flatMap((each) => (each.label === 'lib' ? ['library'] : [`library ${each.name}`, '  visibility: public']));
  return ['cabal-version: 3.4', `name: ${name}`, `version: ${version}`, ...libraries, ''].join('\n');
}

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function showItem(item: Item): string[] {
  if (item.kind === 'section') return [`${item.name} ${item.args}`.trim(), ...indent(item.items.flatMap(showItem))];
  return [`${item.name}: ${item.value.replace(/\n+/g, ' ').trim()}`];
}

function standInPackage(
  request: StandInRequest,
  description: Description,
  scope: ReadonlySet<string>,
): string | undefined {
  const { name } = description.metadata;
  const libraries = declarationsOf(description)
    .filter(({ label }) => scope.has(componentKey(name, label)))
    .flatMap(({ label, stanza }) => [
      `library ${standInComponent(label).slice('lib:'.length)}`,
      ...indent(['default-language: Haskell2010', ...showStanza(request, description, dependencySkeleton(stanza))]),
    ]);
  if (libraries.length === 0) return undefined;
  const relevant = solverFlags(description);
  const fixed = request.fixedFlags.get(name) ?? {};
  const flags = description.flags
    .filter((flag) => relevant.has(flag.name))
    .flatMap((flag) => [
      `flag ${flag.name}`,
      `  default: ${request.preferredFlags.get(name)?.[flag.name] ? 'True' : 'False'}`,
      `  manual: ${flag.manual || Object.hasOwn(fixed, flag.name) ? 'True' : 'False'}`,
    ]);
  return ['cabal-version: 3.4', `name: ${STAND_IN_PREFIX}${name}`, 'version: 0', ...flags, ...libraries, ''].join('\n');
}

function showStanza(request: StandInRequest, description: Description, stanza: Stanza | undefined): string[] {
  if (stanza === undefined) return [];
  const { supply, globalDatabase } = request;
  const { dependencies, tools, pkgConfig, buildable } = qualify(description, stanza.contents);
  const lines = [
    ...dependencies.flatMap((dependency) => {
      if (supply.tree.has(dependency.package)) return supply.lacksLibrary(description, dependency) ? IMPOSSIBLE : [];
      // cabal sees only the global database, so what another database provides is settled without it.
      const [best] = supply.candidates(description, dependency);
      if (best && best.database !== globalDatabase) return [];
      return `build-depends: ${showRequirement(dependency, dependency.library)}`;
    }),
    ...tools.flatMap((tool) => {
      const shortfall = supply.lacksTool(description, tool);
      if (shortfall === undefined) return [];
      return shortfall.obtainable
        ? `build-tool-depends: ${tool.package}:${tool.program} ${showRange(tool.range)}`
        : IMPOSSIBLE;
    }),
    ...pkgConfig.flatMap((library) => (supply.lacksCLibrary(description, library) ? IMPOSSIBLE : [])),
    ...(buildable ? [] : ['buildable: False']),
  ];
  const conditionals = stanza.conditionals.flatMap((arms) =>
    arms.flatMap(({ condition, stanza: arm }, index) => [
      `${index === 0 ? 'if' : 'elif'} ${showCondition(condition)}`,
      ...indent(showStanza(request, description, arm)),
    ]),
  );
  return [...new Set(lines.sort()), ...conditionals];
}

function showCondition(condition: Condition): string {
  if ('operands' in condition) {
    if (condition.operands.length === 0) return String(condition.test === 'all');
    return `(${condition.operands.map(showCondition).join(condition.test === 'all' ? ' && ' : ' || ')})`;
  }
  if (condition.test === 'not') return `!(${showCondition(condition.operand)})`;
  const range = condition.test === 'impl' ? showRange(condition.range) : '';
  return `${condition.test}(${`${condition.name} ${range}`.trim()})`;
}
