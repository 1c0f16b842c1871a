/** What one rule may ask of another that it cannot import. The engine runs each key once in a build. */
import type { Component, Package } from '../cabal/types.js';
import type { Way } from '../config/index.js';
import type { Action } from '../engine/index.js';
import { statOf } from '../system/observations.js';
import type { Artefact, CompiledModule } from './artefacts.js';
import type { Context } from './build-context.js';
import type { Plan, Stage } from './component.js';
import { variantOf } from './dynamic-too.js';
import type { Located } from './imports.js';

export interface Key<Q extends unknown[], A> {
  (action: Action, ...question: Q): Promise<A>;
  rule?: (action: Action, ...question: Q) => Promise<A>;
}

function key<Q extends unknown[], A>(name: (...question: Q) => string, cost?: (...question: Q) => number): Key<Q, A> {
  const ask: Key<Q, A> = (action, ...question) =>
    action.task(
      name(...question),
      (task) => ask.rule?.(task, ...question) ?? Promise.reject(new Error('a key has no rule')),
      { cost: cost?.(...question) },
    );
  return ask;
}

export const stageOf = key<[Context, number], Stage>((_, number) => `stage${number}`);

/** Runs a package's set-up for some of its components, and revises the stage. */
export const setUpPackage = key<[Stage, Package, readonly Component[]], void>(
  (stage, pkg) => `set-up of stage${stage.number}:${pkg.name}`,
);

/** A module and all that it imports. */
export const buildModule = key<[Located, Way], CompiledModule>(
  ({ plan, source }, way) =>
    `${plan.context.places.fromRoot(source.path)} (${plan.id} ${variantOf(plan, way).join('+')})`,
  ({ plan, source: { path } }) => plan.memo(`cost ${path}`, () => 0.05 + (statOf(path)?.size ?? 0) / 20_000),
);

/** The modules that a component lists, and any others of its own that they import. */
export const buildModules = key<[Plan, Way], CompiledModule[]>((plan, way) => `modules of ${plan.id} ${way}`);

/** An archive or a shared library. One with nothing but re-exports has none. */
export const buildLibrary = key<[Plan, Way], Artefact | undefined>((plan, way) => `library ${plan.id} ${way}`);

export const buildProgram = key<[Plan], Artefact>((plan) => `program ${plan.id}`);
