/** Runs the `configure` scripts and set-ups of the packages that the targets need, each after those beneath it. */
import { withAllNeeded } from '../../cabal/closure.js';
import type { Component, Package } from '../../cabal/types.js';
import type { Action } from '../../engine/index.js';
import { OutOfDate } from '../../plan/build-context.js';
import type { Stage } from '../../plan/component.js';
import { setUpPackage } from '../../plan/keys.js';
import { ExplainedError, UserError } from '../../system/errors.js';
import { configurePackage } from './configure.js';

/** The problem of a component whose package has not been prepared, as no target needs it so far. */
export class Unprepared extends UserError {}

function withProblem(pkg: Package, problem: Error): Package {
  return { ...pkg, components: pkg.components.map((each) => ({ ...each, problem: each.problem ?? problem })) };
}

export async function preparePackages(
  action: Action,
  stage: Stage,
  isUsed: (component: Component) => boolean,
): Promise<void> {
  const { packages } = stage.tree;
  const special = packages.filter(({ buildType }) => buildType !== 'Simple');
  if (special.length === 0) return;
  for (const pkg of special)
    stage.revise(withProblem(pkg, new Unprepared(`${pkg.name} has not been configured`, { at: { file: pkg.file } })));
  const used = withAllNeeded(packages, isUsed).filter((each) => stage.plan(each.package, each.label) !== undefined);
  const started = new Map<Package, Promise<void> | undefined>();
  const start = (pkg: Package): Promise<void> | undefined => {
    const own = used.filter((each) => each.package === pkg.name);
    if (started.has(pkg) || own.every(({ problem }) => problem !== undefined)) return started.get(pkg);
    started.set(pkg, undefined);
    const needed = pkg.setup ? withAllNeeded(packages, (each) => own.includes(each)) : [];
    const beneath = special
      .filter(({ name }) => needed.some((each) => each.package === name))
      .flatMap((each) => start(each) ?? []);
    started.set(
      pkg,
      Promise.all(beneath).then(() => prepare(action, stage, pkg, own)),
    );
    return started.get(pkg);
  };
  await Promise.all(special.flatMap((pkg) => start(pkg) ?? []));
}

/** A failure stops only what needs the package. */
async function prepare(action: Action, stage: Stage, pkg: Package, used: readonly Component[]): Promise<void> {
  try {
    const problem = pkg.setup && used.find((each) => each.problem !== undefined)?.problem;
    if (problem) throw problem;
    if (pkg.setup === undefined) stage.revise(await configurePackage(action, stage, pkg));
    else await setUpPackage(action, stage, pkg, used);
  } catch (error) {
    if (!(error instanceof ExplainedError || error instanceof OutOfDate)) throw error;
    stage.revise(withProblem(pkg, error));
  }
}
