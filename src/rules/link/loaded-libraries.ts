/** The shared libraries that the system's loader brings in with a file, however they were named. */
import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import { digestOfValue } from '../../system/digest.js';
import { runCommand } from '../../system/process.js';

/** A digest of them, the system's own left out. */
export function loadedWith(action: Action, { inputs, places }: Context, path: string): Promise<string> {
  const ldd = inputs.which('ldd');
  return action.step({
    key: `libraries loaded with ${places.portable(path)}`,
    signature: [ldd, places.root, inputs.env('LD_LIBRARY_PATH'), inputs.env('LD_PRELOAD')],
    async run(step) {
      if ((await step.probe(path)) === undefined || ldd === undefined) return '';
      const { stdout } = await step.job(() => runCommand({ program: ldd, args: [path], signal: step.signal }));
      if (stdout.includes('=> not found')) step.alwaysRerun();
      const found = [...stdout.matchAll(/^\s*(?:.* => )?(.*\/.*) \(0x\w+\)$/gm)].map(([, each = '']) => each);
      const own = found.filter((each) => !/^(\/usr)?\/lib(64)?\/|\/libHS[^/]*$/.test(each));
      const searched = (inputs.env('LD_LIBRARY_PATH') ?? '').split(':').filter((each) => each.startsWith('/'));
      const rivals = searched.flatMap((directory) =>
        found.map((each) => directory + each.slice(each.lastIndexOf('/'))),
      );
      await Promise.all(rivals.map((each) => step.probe(each)));
      return digestOfValue(await Promise.all(own.map((each) => step.probe(each))));
    },
  });
}
