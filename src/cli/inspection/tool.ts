import type { Context } from '../../plan/build-context.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import type { Goal } from '../../session/request.js';
import { UserError } from '../../system/errors.js';
import { writeInPlace } from '../../system/whole-files.js';
import { argumentsOf } from '../scopes/for-tools.js';
import { hasScopesAtOrBeneath } from '../scopes/presence.js';
import type { NamedTarget } from '../words/named.js';
import { loadingOf } from './interactive.js';
import { ownerOf, pathOf, sourceAt, type Owner } from '../words/owner.js';

const NOTHING_HIDDEN =
  "with these arguments GHC hides no instances, so its answers may differ from the built program's";
const OPENED_FILES =
  'a tool that opens a file itself, as an editor does, refuses a scope extension in its pragmas; use default-extensions';

export const toolTarget: NamedTarget = {
  usage: 'tool:FILE',
  help: "GHC's arguments for an editor, one a line",
  goal(context, _line, operands) {
    const word = operands.shift();
    if (!word) throw new UserError('tool: needs a file, as in tool:src/Main.hs');
    const path = pathOf(context, word);
    return argumentsGoal(context, ownerOf(context, path), path);
  },
};

/** All that planning has read of what users write, or has looked for in vain. */
function decidingFiles({ inputs, places, project }: Context): string[] {
  const isNear = (path: string): boolean =>
    [places.root, ...project.packageDirectories].some((each) => isWithin(each, path));
  return inputs
    .observations()
    .flatMap(([probe, path]) => (probe === 'stamp' && isNear(path) ? path : []))
    .filter((path) => !isWithin(places.buildRoot, path) || path.endsWith('/hadrian.settings'))
    .map((path) => places.fromRoot(path));
}

export function argumentsGoal(context: Context, owner: Owner, path?: string): Goal {
  let args: string[] = [];
  return {
    isListing: true,
    wants: (stage, component) => owner.wants(stage, component),
    async build(action) {
      // Before anything can fail, since mending one of them must make the editor ask again.
      const listing = process.env.HIE_BIOS_DEPS;
      if (listing)
        writeInPlace(
          listing,
          decidingFiles(context)
            .map((file) => `${file}\n`)
            .join(''),
        );
      const plan = await owner.plan(action);
      const source = path === undefined ? undefined : sourceAt(plan, path);
      const readable = argumentsOf(plan, await loadingOf(action, plan, source), source);
      args = readable.args;
      if (hasScopesAtOrBeneath(plan, source)) context.note(NOTHING_HIDDEN);
      if (readable.hasLinks) context.note(OPENED_FILES);
      // A script among the modules, say.
      if (source === undefined && path?.match(/\.l?hs$/) && context.inputs.kind(path) === 'file') args.push(path);
    },
    after() {
      const text = args.map((arg) => `${arg}\n`).join('');
      const file = process.env.TOOL_OUTPUT;
      if (file) writeInPlace(file, text);
      else process.stdout.write(text);
      return Promise.resolve(0);
    },
  };
}
