import type { Action } from '../../engine/index.js';
import type { ComponentName, Context } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { stageOf } from '../../plan/keys.js';
import { buildComponent } from '../../rules/products/component.js';
import { declaredComponents } from '../../rules/products/declarations.js';
import type { Goal } from '../../session/request.js';
import { UserError } from '../../system/errors.js';
import { didYouMean } from '../../system/nearest.js';

/** The components of one stage that a word on the command line names. */
export interface Selection {
  readonly stage: number;
  matches(component: ComponentName): boolean;
  /** Throws if it names nothing. */
  plans(action: Action): Promise<Plan[]>;
}

export function isBuiltByDefault({ kind }: ComponentName): boolean {
  return kind === 'lib' || kind === 'exe' || kind === 'flib';
}

export function wantsAll({ lastStage }: Context): Goal['wants'] {
  return (stage, component) => stage === lastStage && isBuiltByDefault(component);
}

const KINDS: Readonly<Record<string, string>> = {
  library: 'lib',
  executable: 'exe',
  tests: 'test',
  benchmark: 'bench',
};

/** Reads `name`, `pkg:name`, `kind:name`, `pkg:kind:name`, `stageN:lib:pkg` and `stageN:exe:pkg`. */
export function select(context: Context, word: string, otherNames: readonly string[] = []): Selection {
  const { packageNames } = context.project;
  const [, number, stageKind, stageName] = /^stage(\d+):(lib|exe):(.+)$/.exec(word) ?? [];
  const stage = number === undefined ? context.lastStage : Number(number) - Number(stageKind === 'exe');
  if (stage < 0 || stage > 3)
    throw new UserError(`there is no target ${word}`, {
      hint: 'libraries are in stage0 to stage3, and programs in stage1 to stage4',
    });
  const [first = '', second, third] = word.split(':');
  const isKind = (component: ComponentName, kind: string): boolean => component.kind === (KINDS[kind] ?? kind);
  const matches = (component: ComponentName): boolean => {
    const { package: owner, name } = component;
    if (stageKind !== undefined)
      return component.kind === stageKind && (owner === stageName || (stageKind === 'exe' && name === stageName));
    if (third !== undefined) return owner === first && isKind(component, second ?? '') && name === third;
    if (second !== undefined)
      return owner === first
        ? name === second || isKind(component, second)
        : isKind(component, first) && name === second;
    return packageNames.includes(word) ? owner === word && isBuiltByDefault(component) : name === word;
  };
  return {
    stage,
    matches,
    async plans(action) {
      const { plans, tree } = await stageOf(action, context, stage);
      const found = plans.filter(({ component }) => matches(component));
      // Making the stage has built the libraries of a package that is built whole.
      const isBuilt = (each: ComponentName): boolean =>
        tree.packages.some((pkg) => pkg.name === each.package && pkg.builtWholeIn);
      if (found.length > 0 || declaredComponents(context.project).filter(matches).some(isBuilt)) return found;
      if (packageNames.includes(word))
        throw new UserError(`${word} has no library or program to build in stage ${stage}`);
      const names = plans.flatMap(({ component: { package: owner, kind, name } }) => [
        name,
        `${owner}:${kind}:${name}`,
      ]);
      const staged = packageNames.map((name) => `stage${number}:${stageKind}:${name}`).filter((name) => name !== word);
      throw new UserError(`there is no target ${word}`, {
        hint: didYouMean(word, stageKind ? staged : [...packageNames, ...names, ...otherNames]),
      });
    },
  };
}

/** All libraries and programs, in every stage from 1 to the last. */
export function everything(context: Context): Goal {
  const { lastStage } = context;
  const stages = [0, 1, 2, 3].filter(
    (stage) => stage <= lastStage && (stage > 0 || lastStage === 0 || context.config.stagePackages(0).add.length > 0),
  );
  return {
    onlyBuilds: true,
    wants: (stage, component) => (stage > 0 || lastStage === 0) && stage <= lastStage && isBuiltByDefault(component),
    build: (action) =>
      Promise.all(
        stages.map(async (number) => {
          const { plans } = await stageOf(action, context, number);
          await Promise.all(
            plans.filter(({ component }) => isBuiltByDefault(component)).map((plan) => buildComponent(action, plan)),
          );
        }),
      ),
  };
}
