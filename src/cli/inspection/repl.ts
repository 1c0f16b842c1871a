import { copyFileSync, mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Action } from '../../engine/index.js';
import { isScopeFlag, scopeFlagsIn } from '../../haskell/pragmas.js';
import type { ComponentName, Context } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { environmentOf } from '../../plan/ghc-arguments.js';
import { listedSources } from '../../plan/source-files.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { buildForeignObjects } from '../../rules/foreign/objects.js';
import { declaredComponents } from '../../rules/products/declarations.js';
import { attempt, BuildError, UserError } from '../../system/errors.js';
import { readIfPresent } from '../../system/whole-files.js';
import { select } from '../words/component-target.js';
import type { NamedTarget } from '../words/named.js';
import { interactiveArguments, interactiveDirectory } from './interactive.js';

/** The package that hbuild was started in, or the only one. */
function packageHere({ project }: Context): string {
  const packages = project.descriptions.map(({ metadata }) => metadata);
  const [nearest] = packages
    .filter(({ directory }) => packages.length === 1 || isWithin(directory, process.cwd()))
    .sort((a, b) => b.directory.length - a.directory.length);
  if (nearest !== undefined) return nearest.name;
  throw new UserError('repl needs a target', {
    hint: `name a component, or one of ${project.packageNames.join(', ')}`,
  });
}

/** GHCi knows an object only by the ending `.o`, and loads those of its own way. */
async function loadableObjects(action: Action, plan: Plan): Promise<string[]> {
  const objects = await buildForeignObjects(action, plan, plan.stage.codeWay);
  const directory = interactiveDirectory(plan);
  if (plan.context.options.dryRun) return [];
  mkdirSync(directory, { recursive: true });
  return objects.map(({ path }, index) => {
    const copy = join(directory, `${index}-${basename(path)}.o`);
    copyFileSync(path, copy);
    return copy;
  });
}

function usesScopes(plan: Plan): boolean {
  return (
    plan.component.info.extensions.some((name) => isScopeFlag(`-X${name}`)) ||
    listedSources(plan).some(({ path }) => hasScopePragmas(path))
  );
}

function hasScopePragmas(path: string): boolean {
  // If it cannot be read, GHCi will say what is wrong with the file.
  return attempt(() => scopeFlagsIn(readIfPresent(path) ?? '').length > 0) ?? false;
}

/** GHCi stays in hbuild's process group, so Ctrl-C reaches it. There it stops an evaluation, not the session. */
async function runGhci(plan: Plan, args: readonly string[], signal: AbortSignal): Promise<number> {
  const { execa } = await import('execa');
  const { ghc } = plan.stage.toolchain;
  const listeners = process.listeners('SIGINT');
  const ignore = (): void => undefined;
  process.on('SIGINT', ignore);
  for (const listener of listeners) process.off('SIGINT', listener);
  try {
    const result = await execa(ghc, ['--interactive', ...args], {
      cwd: plan.pkg.directory,
      env: environmentOf(plan),
      stdio: 'inherit',
      reject: false,
      cancelSignal: signal,
      killSignal: 'SIGKILL',
      cleanup: false,
    });
    if (signal.aborted) return 130;
    if (result.code !== undefined) throw new BuildError(`cannot run ${ghc} (${result.code})`);
    return result.exitCode ?? 1;
  } finally {
    for (const listener of listeners) process.on('SIGINT', listener);
    process.off('SIGINT', ignore);
  }
}

export const replTarget: NamedTarget = {
  usage: 'repl [TARGET] [-- ARGS]',
  help: 'load a component in GHCi',
  goal(context, { flags, rest }, operands) {
    if (flags.watch) throw new UserError('repl cannot be watched', { hint: "try ghcid -c 'hbuild repl TARGET'" });
    const word = operands.shift() ?? packageHere(context);
    const selection = select(context, word);
    const hasLibrary = declaredComponents(context.project).some(
      (each) => each.package === word && each.label === 'lib',
    );
    const isMeant = (component: ComponentName): boolean =>
      selection.matches(component) && (!hasLibrary || component.label === 'lib');
    let start: ((signal: AbortSignal) => Promise<number>) | undefined;
    return {
      isListing: true,
      wants: (stage, component) => stage === selection.stage && isMeant(component),
      async build(action) {
        const plans = (await selection.plans(action)).filter(({ component }) => isMeant(component));
        const [plan] = plans;
        if (plan === undefined) throw new UserError(`the library of ${word} is not buildable`);
        if (plans.length > 1) {
          const names = plans.map(({ pkg, component }) => `${pkg.name}:${component.kind}:${component.name}`);
          throw new UserError('GHCi loads one component at a time', { hint: `name one of ${names.join(', ')}` });
        }
        if (usesScopes(plan))
          context.note('GHCi does not know instance scopes, so it cannot load modules with their syntax');
        const [args, objects] = await Promise.all([interactiveArguments(action, plan), loadableObjects(action, plan)]);
        start = (signal) => runGhci(plan, [...args, ...objects, ...rest], signal);
      },
      after: async (signal) => (await start?.(signal)) ?? 0,
    };
  },
};
