import type { Action } from '../../engine/index.js';
import { treeToolchain, type Toolchain } from '../../ghc/toolchain.js';
import type { Context } from '../../plan/build-context.js';
import { stageOf } from '../../plan/keys.js';
import { UserError } from '../../system/errors.js';
import { didYouMean } from '../../system/nearest.js';
import { programOfStage } from '../tools/find-tool.js';

export async function toolchainFor(context: Context, action: Action, number: number): Promise<Toolchain> {
  const { compiler, ghcPkg } = context.user;
  if (number === 0 || (compiler ?? ghcPkg) === undefined) return context.toolchain;
  const below = await stageOf(action, context, number - 1);
  const [ghc, pkg] = await Promise.all(
    [compiler, ghcPkg].map(async (named) => {
      if (named === undefined) return undefined;
      const programs = below.plans.filter(({ component }) => component.kind === 'exe');
      const plan =
        programs.find(({ component }) => component.name === named.name) ??
        programs.find((each) => each.pkg.name === named.name);
      if (plan !== undefined) return programOfStage(action, plan);
      const names = below.tree.packages.flatMap((each) =>
        each.components.filter(({ kind }) => kind === 'exe').map(({ name }) => name),
      );
      throw new UserError(`the tree has no program ${named.name} in stage ${below.number}`, {
        at: named.at,
        hint: didYouMean(named.name, names),
      });
    }),
  );
  const programs = { ghc: ghc?.path ?? context.toolchain.ghc, ghcPkg: pkg?.path ?? context.toolchain.ghcPkg };
  return treeToolchain(programs, [ghc?.digest ?? '', context.toolchain.identity], context.places.state, context.inputs);
}
