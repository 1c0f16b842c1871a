import { UserError } from '../../system/errors.js';
import { writeInPlace } from '../../system/whole-files.js';
import type { NamedTarget } from '../words/named.js';
import { interactiveArguments } from './interactive.js';
import { ownerOf, pathOf, sourceAt } from './owner.js';

export const toolTarget: NamedTarget = {
  usage: 'tool:FILE',
  help: "GHC's arguments for an editor, one a line",
  goal(context, _line, operands) {
    const word = operands.shift();
    if (!word) throw new UserError('tool: needs a file, as in tool:src/Main.hs');
    const path = pathOf(context, word);
    const owner = ownerOf(context, path);
    let args: string[] = [];
    return {
      isListing: true,
      wants: (stage, component) => owner.wants(stage, component),
      async build(action) {
        const plan = await owner.plan(action);
        const source = sourceAt(plan, path);
        args = await interactiveArguments(action, plan, source);
        // A script among the modules, say.
        if (source === undefined && /\.l?hs$/.test(path) && context.inputs.kind(path) === 'file') args.push(path);
      },
      after() {
        const text = args.map((arg) => `${arg}\n`).join('');
        const file = process.env.TOOL_OUTPUT;
        if (file) writeInPlace(file, text);
        else process.stdout.write(text);
        return Promise.resolve(0);
      },
    };
  },
};
