import { join } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Plan } from '../../plan/component.js';
import { readIfPresent } from '../../system/whole-files.js';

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
