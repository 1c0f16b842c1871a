/** The words that stand for whole packages. */
import { resolve } from 'node:path';
import type { Context } from '../../plan/build-context.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { declaredComponents } from '../../rules/products/declarations.js';
import { UserError } from '../../system/errors.js';

/** Targets that are also likely names of directories. Such a directory needs its slash. */
const TARGET = /^(test|bench|run|docs|install|repl|tool|args|graph|instances|orphans)$/;

/** A name, `all`, a `.cabal` file, or a directory: its package, else those beneath it, else the one around it. */
export function packagesNamed({ project, inputs, places, rules }: Context, word: string): string[] | undefined {
  const name = word.replace(/^(pkg|package):/, (all, prefix: string) =>
    project.packageNames.includes(prefix) ? all : '',
  );
  if (project.packageNames.includes(name)) return [name];
  if (word === 'all') return project.packageNames;
  const isPath = /^\.|\/|\.cabal$/.test(word);
  const isTaken = (): boolean =>
    TARGET.test(word) || rules.provides(word) || declaredComponents(project).some((each) => each.name === word);
  const path = resolve(word);
  if (word === '' || isWithin(places.buildRoot, path) || (!isPath && isTaken())) return undefined;
  const all = project.descriptions.map(({ metadata }) => metadata);
  const choices = [all.filter(({ directory, file }) => directory === path || file === path)];
  if (isPath && inputs.kind(path) === 'directory') {
    const around = all.filter(({ directory }) => isWithin(directory, path));
    choices.push(
      all.filter(({ directory }) => isWithin(path, directory)),
      around.sort((a, b) => b.directory.length - a.directory.length).slice(0, 1),
    );
  }
  return choices.find(({ length }) => length > 0)?.map((each) => each.name);
}

/** Takes the leading operands that name packages. Undefined if there are none. */
export function takePackages(context: Context, operands: string[]): string[] | undefined {
  const count = operands.findIndex((word) => packagesNamed(context, word) === undefined);
  const words = operands.splice(0, count < 0 ? operands.length : count);
  return words.length === 0 ? undefined : words.flatMap((word) => packagesNamed(context, word) ?? []);
}

/** The package that hbuild was started in, or the only one. */
export function packageHere(context: Context): string {
  const { packageNames } = context.project;
  const [name, ...others] = packageNames.length === 1 ? packageNames : (packagesNamed(context, '.') ?? []);
  if (name !== undefined && others.length === 0) return name;
  throw new UserError('this needs a target', { hint: `name a component, or one of ${packageNames.join(', ')}` });
}
