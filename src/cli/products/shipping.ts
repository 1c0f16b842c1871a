/** The targets `install`, `uninstall`, `source-dist` and `binary-dist`. */
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Context } from '../../plan/build-context.js';
import { stageOf } from '../../plan/keys.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { buildBinaryDist } from '../../rules/products/binary-dist.js';
import { installImage } from '../../rules/products/image.js';
import { synchronise } from '../../rules/products/install.js';
import { buildSourceDist } from '../../rules/products/source-dist.js';
import { UserError } from '../../system/errors.js';
import { statOf } from '../../system/observations.js';
import { wantsAll } from '../words/component-target.js';
import type { CommandLine } from '../words/flags.js';
import type { NamedTarget } from '../words/named.js';

export const installTarget: NamedTarget = {
  usage: 'install --prefix=DIR',
  help: 'install programs, libraries and data',
  goal(context, line, operands) {
    const prefix = prefixOf(context, line, 'install', operands);
    return {
      wants: wantsAll(context),
      build: (action) =>
        action.task('install', async (task) => {
          const stage = await stageOf(task, context, context.lastStage);
          const entries = await installImage(task, stage);
          await synchronise(context, task, { kind: 'install', prefix, entries, ghcPkg: stage.toolchain.ghcPkg });
        }),
    };
  },
};

export const uninstallTarget: NamedTarget = {
  usage: 'uninstall --prefix=DIR',
  help: 'remove what install put there',
  goal(context, line, operands) {
    const prefix = prefixOf(context, line, 'uninstall', operands);
    const installation = { kind: 'uninstall', prefix, entries: [], ghcPkg: context.toolchain.ghcPkg } as const;
    return {
      wants: () => false,
      build: (action) => action.task('uninstall', (task) => synchronise(context, task, installation)),
    };
  },
};

export const sourceDistTarget: NamedTarget = {
  usage: 'source-dist [PACKAGE...]',
  help: 'make a source tarball of each package',
  goal(context, _line, operands) {
    const { descriptions, packageNames } = context.project;
    const count = operands.findIndex((word) => !packageNames.includes(word));
    const names = operands.splice(0, count < 0 ? operands.length : count);
    const chosen = descriptions.filter(({ metadata }) => names.length === 0 || names.includes(metadata.name));
    return {
      wants: () => false,
      build: (action) => Promise.all(chosen.map((description) => buildSourceDist(context, action, description))),
    };
  },
};

export const binaryDistTarget: NamedTarget = {
  help: 'make an archive of what install would install',
  goal: (context) => ({
    wants: wantsAll(context),
    build: (action) =>
      action.task('binary-dist', async (task) =>
        buildBinaryDist(task, await stageOf(task, context, context.lastStage)),
      ),
  }),
};

function prefixOf(context: Context, { flags, words }: CommandLine, name: string, operands: readonly string[]): string {
  const { places, project, inputs } = context;
  if (flags.prefix === undefined) throw new UserError(`${name} needs --prefix=DIR`);
  if (words.includes('install') && words.includes('uninstall'))
    throw new UserError('install and uninstall cannot run together', { hint: 'install alone removes leftovers' });
  if (project.packageNames.includes(operands[0] ?? ''))
    throw new UserError(`${name} works on the whole tree, and takes no package`);
  // No shell expands the tilde of --prefix=~/.local.
  const named = resolve(flags.prefix.replace(/^~(?=\/|$)/, homedir));
  const prefix = resolve(join(inputs.env('DESTDIR') ?? '', named));
  if (statOf(prefix)?.isDirectory() === false) throw new UserError(`the prefix ${places.shown(prefix)} is a file`);
  if ([places.state, ...[0, 1, 2, 3].map((stage) => places.stage(stage))].some((each) => isWithin(each, prefix)))
    throw new UserError(`the prefix ${places.shown(prefix)} is among hbuild's own outputs`);
  return prefix;
}
