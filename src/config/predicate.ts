import { UserError } from '../system/errors.js';
import { BUILDER_PATTERNS, buildersOf } from './keys.js';
import { filePattern, namePattern } from './pattern.js';
import { boolean, choice, convert, described, list, named, oneOf, record, stageNumber, text } from './shape.js';
import { unknownName, type Named, type Shape } from './shape.js';
import type { Target, Way } from './types.js';

/** Holds when all its fields do; a field holds when any of its values does. */
export interface Predicate {
  readonly builder?: readonly string[];
  readonly stage?: readonly number[];
  readonly package?: readonly Named[];
  readonly compiler?: boolean;
  readonly component?: readonly string[];
  readonly way?: readonly Way[];
  readonly input?: readonly string[];
  readonly output?: readonly string[];
  readonly ghcAtLeast?: string;
  readonly not?: readonly Predicate[];
  readonly any?: readonly Predicate[];
  readonly all?: readonly Predicate[];
}

/** What a predicate may ask about besides the command. */
export interface Tree {
  readonly packageNames: readonly string[];
  readonly compilerPackage: string | undefined;
  readonly ghcVersion: string;
}

export type Test = (target: Target) => boolean;

export const WAY_NAMES: Readonly<Record<Way, string>> = { v: 'vanilla', p: 'profiling', dyn: 'dynamic' };

export const way = choice<Way>('way', { vanilla: 'v', profiling: 'p', dynamic: 'dyn', v: 'v', p: 'p', dyn: 'dyn' });
export const version = text('a version such as 9.4', /^\d+(\.\d+)*$/);
export const packageName = named(text('a package name'));

const component = text('a component such as lib, exe or exe:NAME', /^(lib|flib|exe|test|bench)(:[^:]+)?$/);

export const predicate: Shape<Predicate> = {
  schema: { $ref: '#/definitions/predicate' },
  read: (node) => predicateDefinition.read(node),
};

export const predicateDefinition: Shape<Predicate> = record({
  builder: list(oneOf('builder', [...BUILDER_PATTERNS, 'ghc'])),
  stage: list(stageNumber(0, 3)),
  package: described('Package names; * stands for any text.', list(packageName)),
  compiler: described("Whether the package is the one that holds the tree's compiler.", boolean),
  component: described('A kind (lib, flib, exe, test, bench) or one component (exe:app).', list(component)),
  way: list(way),
  input: described("Patterns for the source file, from the tree's root.", list(text('a file pattern'))),
  output: described("Patterns for the output file, from the tree's root.", list(text('a file pattern'))),
  ghcAtLeast: described('The oldest version of the installed GHC for which this holds.', version),
  not: described('None of these holds.', list(predicate)),
  any: described('At least one of these holds.', list(predicate)),
  all: described('Each of these holds.', list(predicate)),
});

export function mentions(condition: Predicate, field: keyof Predicate): boolean {
  const inner = [condition.not, condition.any, condition.all].flatMap((parts) => parts ?? []);
  return condition[field] !== undefined || inner.some((part) => mentions(part, field));
}

/** For choices made once for a package in a stage, which cannot depend on a command. */
export const packagePredicate = convert(predicate, (condition, at) => {
  const field = (['builder', 'component', 'way', 'input', 'output'] as const).find((name) => mentions(condition, name));
  if (field) throw new UserError(`${field} cannot be tested here`, { at, hint: 'test stage, package or compiler' });
  return condition;
});

export function isAtLeast(actual: string, oldest: string): boolean {
  const parts = actual.split('.').map(Number);
  const differences = oldest.split('.').map((part, index) => (parts[index] ?? 0) - Number(part));
  return (differences.find((difference) => difference !== 0) ?? 0) >= 0;
}

/** The packages that a name or pattern stands for; at least one. */
export function packagesMatching({ name, at }: Named, packageNames: readonly string[]): string[] {
  const matching = packageNames.filter(namePattern(name));
  if (matching.length === 0) throw unknownName('package', name, packageNames, at);
  return matching;
}

/** Does the work that depends only on the tree once, because the result is called for every module. */
export function compilePredicate(condition: Predicate, tree: Tree): Test {
  const tests: Test[] = [];
  const among = (field: keyof Target, values: readonly unknown[] | undefined): void => {
    const allowed = new Set(values);
    if (values) tests.push((target) => allowed.has(target[field]));
  };
  const matching = (field: 'component' | 'input' | 'output', patterns?: ((name: string) => boolean)[]): void => {
    if (patterns) tests.push(({ [field]: name }) => name !== undefined && patterns.some((matches) => matches(name)));
  };
  const [not, any, all] = [condition.not, condition.any, condition.all].map((parts) =>
    parts?.map((part) => compilePredicate(part, tree)),
  );
  const { compiler, ghcAtLeast } = condition;

  among(
    'builder',
    condition.builder?.flatMap((name) => buildersOf(name === 'ghc' ? 'ghc.*' : name)),
  );
  among('stage', condition.stage);
  among(
    'package',
    condition.package?.flatMap((name) => packagesMatching(name, tree.packageNames)),
  );
  among('way', condition.way);
  if (compiler !== undefined) tests.push((target) => (target.package === tree.compilerPackage) === compiler);
  matching(
    'component',
    condition.component?.map((name) => namePattern(name.includes(':') ? name : `${name}*`)),
  );
  matching('input', condition.input?.map(filePattern));
  matching('output', condition.output?.map(filePattern));
  if (ghcAtLeast !== undefined && !isAtLeast(tree.ghcVersion, ghcAtLeast)) tests.push(() => false);
  if (not) tests.push((target) => !not.some((test) => test(target)));
  if (any) tests.push((target) => any.some((test) => test(target)));
  tests.push(...(all ?? []));
  return (target) => tests.every((test) => test(target));
}
