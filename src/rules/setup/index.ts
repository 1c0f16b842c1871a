/** The rule for a package with a Custom or Hooks set-up. It revises the stage with what it learns. */
import type { Component, Package } from '../../cabal/types.js';
import type { Action } from '../../engine/index.js';
import { Plan, type Stage } from '../../plan/component.js';
import { treeTools } from '../tools/find-tool.js';
import { buildSetup } from './program.js';
import { rehearse } from './rehearsal.js';
import { buildWhole } from './whole.js';

export async function setupRule(action: Action, stage: Stage, pkg: Package, used: readonly Component[]): Promise<void> {
  const setup = new Plan(stage, pkg, pkg.setup as Component);
  setup.check();
  // Cabal builds the package's own tools itself.
  const foreign = (component: Component): Component => ({
    ...component,
    tools: component.tools.filter((tool) => tool.package !== pkg.name),
  });
  const plans = used.map((component) => new Plan(stage, pkg, component));
  const libraries = [...new Set(plans.flatMap((plan) => plan.allLibraries))].filter(
    (library) => library.pkg.name !== pkg.name,
  );
  for (const { component } of libraries) if (component.problem !== undefined) throw component.problem;
  const [program, tools] = await Promise.all([
    buildSetup(action, setup),
    Promise.all(used.map((component) => treeTools(action, new Plan(stage, pkg, foreign(component))))),
  ]);
  const subject = { setup, plans, program, libraries, tools: tools.flat() };
  const rehearsed = await rehearse(action, subject);
  if ('obstacle' in rehearsed) {
    stage.context.note(
      `the set-up of ${pkg.name} ${rehearsed.obstacle}, so the package is built whole, by its own Setup build`,
    );
    return buildWhole(action, subject);
  }
  const pending = stage.tree.packages.find(({ name }) => name === pkg.name) ?? pkg;
  const components = pkg.components.map((component, index) => {
    const learnt = rehearsed.components.find(({ label }) => label === component.label);
    const present = pending.components[index] ?? component;
    return learnt === undefined ? present : { ...present, ...learnt, problem: undefined };
  });
  stage.revise({ ...pkg, components });
}
