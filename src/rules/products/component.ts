/** Builds a component as a target: a library in the flavour's ways, with those beneath it, or a program. */
import type { Action } from '../../engine/index.js';
import { libraryWaysOf } from '../../plan/available-ways.js';
import type { Plan } from '../../plan/component.js';
import { buildLibrary, buildProgram } from '../../plan/keys.js';
import { registerLibraries } from '../stages/package-database.js';
import { copyDataFilesFor } from '../tools/data-files.js';
import { treeTools } from '../tools/find-tool.js';

export function buildComponent(action: Action, plan: Plan): Promise<void> {
  return action.task(plan.id, async (task) => {
    plan.check();
    const { stage, component } = plan;
    noteTwins(plan);
    const work: Promise<unknown>[] = [registerLibraries(task, stage), copyDataFilesFor(task, plan)];
    if (plan.isLibrary) {
      // Says what is wrong with its re-exports, if anything is.
      void plan.exposed;
      work.push(...libraryWaysOf(plan).map((way) => buildLibrary(task, plan, way)));
      work.push(...plan.libraries.map((library) => buildComponent(task, library)));
    } else work.push(buildProgram(task, plan));
    // A test suite's tools are mostly programs that it runs, so they are built a stage earlier only
    // if a step needs them.
    if (component.kind !== 'test' && component.kind !== 'bench') work.push(treeTools(task, plan));
    await Promise.all(work);
  });
}

/** GHC's errors would speak of two types with one name. Where none crosses over, the build is right all the same. */
function noteTwins(plan: Plan): void {
  const own = new Set([plan, ...plan.allLibraries].filter(({ isLibrary }) => isLibrary).map(({ pkg }) => pkg.name));
  const { installed } = plan.stage.tree;
  for (const { package: name, target } of plan.component.dependencies) {
    const beneath = target.kind === 'installed' ? plan.stage.closureOf(target.id) : [];
    const twin = beneath.map((id) => installed.get(id)).find((unit) => unit !== undefined && own.has(unit.name));
    if (twin === undefined) continue;
    plan.context.note(
      `the installed ${name} was built against another ${twin.name} (${twin.id}) than the tree's, so their types ` +
        `differ; to have it built with the tree, add "constraints: ${name} source" to cabal.project`,
    );
  }
}
