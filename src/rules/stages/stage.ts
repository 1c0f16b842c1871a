import { join } from 'node:path';
import { resolveTree } from '../../cabal/outside/resolve.js';
import type { Tree } from '../../cabal/types.js';
import type { Way } from '../../config/index.js';
import type { Action } from '../../engine/index.js';
import type { Toolchain } from '../../ghc/toolchain.js';
import { bootstrapMembers, isTool } from '../../plan/bootstrap-stage.js';
import { OutOfDate, type ComponentName, type Context } from '../../plan/build-context.js';
import { Stage } from '../../plan/component.js';
import { toolchainFor } from './compiler.js';
import { preparePackages } from './prepare.js';

export async function stageRule(action: Action, context: Context, number: number): Promise<Stage> {
  const toolchain = await toolchainFor(context, action, number);
  const { add, remove } = context.config.stagePackages(number);
  const resolve = (needs: (component: ComponentName) => boolean): Promise<Tree> =>
    resolveFor(context, action, number, toolchain, needs);
  const wanted = (component: ComponentName): boolean =>
    !remove.includes(component.package) && context.wants(number, component);
  let isMember = (component: ComponentName): boolean => !remove.includes(component.package);
  let tree: Tree;
  if (number === 0 && context.lastStage > 0) {
    const survey = await resolve(() => false);
    const isAdded = ({ package: name, kind }: ComponentName): boolean =>
      add.includes(name) && (kind === 'lib' || kind === 'exe');
    const members = bootstrapMembers(context, survey, (component) => isAdded(component) || wanted(component));
    isMember = ({ package: name, label }) => members.has(`${name}:${label}`) && !remove.includes(name);
    tree = await resolve(isMember);
  } else {
    tree = await resolve(
      (component) => wanted(component) || (number < context.lastStage && isTool(context, component)),
    );
  }
  const stage = new Stage(context, number, toolchain, tree, isMember);
  // An earlier stage may be asked for any tool.
  await preparePackages(
    action,
    stage,
    (component) => wanted(component) || (number < context.lastStage && isMember(component) && component.kind === 'exe'),
  );
  stage.phase = '';
  return stage;
}

/** Has cabal build what the targets lack, and touches nothing of the tree but its descriptions. */
export function obtainDependencies(action: Action, context: Context): Promise<Tree> {
  const { lastStage, toolchain } = context;
  return resolveFor(context, action, lastStage, toolchain, (component) => context.wants(lastStage, component));
}

function resolveFor(
  context: Context,
  action: Action,
  stage: number,
  toolchain: Toolchain,
  needs: (component: ComponentName) => boolean,
): Promise<Tree> {
  const { config, project, options } = context;
  const programWays = project.packageNames.map((name) => config.programStyle(stage, name).way);
  return resolveTree(project, {
    inputs: context.inputs,
    platform: toolchain.platform,
    ghc: toolchain.ghc,
    ghcPkg: toolchain.ghcPkg,
    globalDatabase: toolchain.globalDatabase,
    databases: options.databases,
    stateDir: join(context.places.state, 'tree'),
    flags: (name) => ({ ...config.configure(stage, name).flags }),
    flagOrigins: (name) => config.configure(stage, name).flagOrigins,
    needs,
    // Any splice may need its dependencies in the way that GHC loads.
    ways: [
      ...new Set<Way>([...config.libraryWays(stage), ...programWays, ...(toolchain.isDynamic ? ['dyn' as const] : [])]),
    ],
    offline: options.offline,
    keepGoing: options.keepGoing,
    signal: action.signal,
    beforeBuilding(packages) {
      if (!options.dryRun) return;
      const label = { id: `dependencies of stage${stage}`, kind: 'build', stage, package: packages };
      context.emit({ event: 'out-of-date', ...label, reason: "cabal's store lacks them" });
      throw new OutOfDate();
    },
    onNote: (text) => context.note(text),
    onNews: (text) => context.emit({ event: 'message', level: 'note', text, transient: true }),
  });
}
