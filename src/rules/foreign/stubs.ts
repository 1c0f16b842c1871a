import { join } from 'node:path';
import type { Action } from '../../engine/index.js';
import { valuesOf } from '../../haskell/flags.js';
import type { Plan } from '../../plan/component.js';
import { readIfPresent } from '../../system/whole-files.js';

/** The libraries beneath whose stub headers cabal would write into a directory where the component looks for headers. */
export function stubProviders(plan: Plan): Plan[] {
  const searched = [plan, ...plan.allLibraries].flatMap((each) => each.includeDirs.map((path) => each.inPackage(path)));
  return plan.allLibraries.filter((library) => {
    const { ghcOptions } = library.component.info;
    const named = [...valuesOf(ghcOptions, '-outputdir'), ...valuesOf(ghcOptions, '-stubdir')].at(-1);
    return named !== undefined && searched.includes(library.inPackage(named));
  });
}

/** Whether the source, or a header of the package that it includes, names a `_stub.h`. */
export function mentionsStubs(action: Action, plan: Plan, path: string): Promise<boolean> {
  return action.step({
    key: `stubs in ${plan.context.places.fromRoot(path)} ${plan.id}`,
    signature: plan.includeDirs.map((each) => plan.context.places.portable(each)),
    async run(own) {
      const files = new Set([path]);
      for (const file of files) {
        const isOwn = file === path || plan.context.places.contains(file);
        const text = (isOwn && (await own.probe(file)) && readIfPresent(file)) || '';
        if (/_stub\.h[">]/.test(text)) return true;
        for (const [, name = ''] of text.matchAll(/#\s*include\s*["<]([^">\n]+)[">]/g)) {
          for (const directory of [join(file, '..'), ...plan.includeDirs])
            files.add(plan.inPackage(join(directory, name)));
        }
      }
      return false;
    },
  });
}
