/** Finds the programs of stage 0 that stage 1 would build alike, so that their libraries are compiled once. */
import { treeToolKeys, withAllNeeded } from '../../cabal/closure.js';
import { BUILDERS, type Way } from '../../config/types.js';
import type { Action } from '../../engine/index.js';
import type { Plan } from '../../plan/component.js';
import { argumentsFor, valuesOf } from '../../plan/ghc-arguments.js';
import { stageOf } from '../../plan/keys.js';
import { isBuiltWithItself } from '../tools/find-tool.js';

export async function sameProgramOfStage1(action: Action, plan: Plan): Promise<Plan | undefined> {
  const { context, stage, pkg, component } = plan;
  const { user, config, options, lastStage } = context;
  if (stage.number !== 0 || lastStage === 0 || options.frozenBelow > 1 || config.selectsFilesByStage) return undefined;
  // Stage 1 must come about without the programs of stage 0.
  if ((user.compiler ?? user.ghcPkg) !== undefined || setUpsNeedTools(plan)) return undefined;
  const own = [plan, ...plan.allLibraries];
  // A dynamic program finds its libraries in its own stage.
  if (plan.programWay === 'dyn' || own.some(isBuiltWithItself)) return undefined;
  const next = await stageOf(action, context, 1);
  const isAlike = (each: Plan): boolean => {
    const other = next.plan(each.pkg.name, each.component.label);
    if (other === undefined || other.component.problem !== undefined) return false;
    return recipeOf(each, plan.programWay) === recipeOf(other, plan.programWay);
  };
  return own.every(isAlike) ? next.plan(pkg.name, component.label) : undefined;
}

function setUpsNeedTools({ stage: { tree } }: Plan): boolean {
  const names = tree.packages.flatMap(({ name, setup }) => (setup === undefined ? [] : name));
  const needed = withAllNeeded(tree.packages, (each) => names.includes(each.package));
  return needed.some((each) => treeToolKeys(each).length > 0);
}

function recipeOf(plan: Plan, programWay: Way): string {
  const { context, stage, pkg, component, configured, isLibrary } = plan;
  const style = isLibrary ? undefined : context.config.programStyle(stage.number, pkg.name);
  const args = [undefined, programWay, stage.codeWay].flatMap((way) =>
    BUILDERS.map((builder) =>
      valuesOf(argumentsFor(plan, plan.target(builder, { way }), [], component.info.ghcOptions)),
    ),
  );
  return JSON.stringify([
    component,
    pkg.flags,
    { ...configured, flagOrigins: undefined, ghcOptions: valuesOf(configured.ghcOptions) },
    style,
    args,
  ]);
}
