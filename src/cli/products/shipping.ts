/** The targets `install`, `uninstall`, `source-dist` and `binary-dist`. */
import { homedir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import { stageOf } from '../../plan/keys.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { buildBinaryDist } from '../../rules/products/binary-dist.js';
import { installImage } from '../../rules/products/image.js';
import { synchronise } from '../../rules/products/install.js';
import { docDirectory, filesUnder } from '../../rules/products/site.js';
import { buildSourceDist } from '../../rules/products/source-dist.js';
import type { Entry } from '../../rules/products/tar-format.js';
import type { Goal } from '../../session/request.js';
import { UserError } from '../../system/errors.js';
import { statOf } from '../../system/observations.js';
import { wantsAll } from '../words/component-target.js';
import { takePackages } from '../words/package-target.js';
import type { CommandLine } from '../words/flags.js';
import type { NamedTarget } from '../words/named.js';
import { docsGoal } from './docs.js';

function installation(name: string, help: string, withDocs: boolean): NamedTarget {
  return {
    usage: `${name} --prefix=DIR`,
    help,
    goal(context, line, operands) {
      const prefix = prefixOf(context, line, name, operands);
      return {
        wants: wantsAll(context),
        build: (action) =>
          action.task('install', async (task) => {
            const stage = await stageOf(task, context, context.lastStage);
            const parts = await Promise.all([installImage(task, stage), withDocs ? docEntries(context, task) : []]);
            const { ghcPkg } = stage.toolchain;
            await synchronise(context, task, { kind: 'install', prefix, entries: parts.flat(), ghcPkg });
          }),
      };
    },
  };
}

export const installTarget = installation('install', 'install programs, libraries and data', false);
export const installDocsTarget = installation('install-docs', 'install, with the documentation', true);

async function docEntries(context: Context, action: Action): Promise<Entry[]> {
  await docsGoal(context).build(action);
  const [from, to] = [docDirectory(context), join('share', 'doc', context.project.packageNames.toSorted()[0] ?? '')];
  const files = statOf(from) === undefined ? [] : filesUnder(from);
  return files.map((path) => ({ path: join(to, relative(from, path)), from: path }));
}

export const uninstallTarget: NamedTarget = {
  usage: 'uninstall --prefix=DIR',
  help: 'remove what install put there',
  goal(context, line, operands) {
    const prefix = prefixOf(context, line, 'uninstall', operands);
    const removal = { kind: 'uninstall', prefix, entries: [], ghcPkg: context.toolchain.ghcPkg } as const;
    return {
      wants: () => false,
      build: (action) => action.task('uninstall', (task) => synchronise(context, task, removal)),
    };
  },
};

export const sourceDistTarget: NamedTarget = {
  usage: 'source-dist [PACKAGE...]',
  help: 'make a source tarball of each package',
  // Here `all` is a target of its own.
  goal: (context, _line, operands) => sourceDistGoal(context, operands[0] === 'all' ? [] : operands),
};

export function sourceDistGoal(context: Context, operands: string[]): Goal {
  const { descriptions, packageNames } = context.project;
  const names = takePackages(context, operands) ?? packageNames;
  const chosen = descriptions.filter(({ metadata }) => names.includes(metadata.name));
  return {
    wants: () => false,
    build: (action) => Promise.all(chosen.map((description) => buildSourceDist(context, action, description))),
  };
}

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
  if (flags.prefix === undefined)
    throw new UserError(`${name} needs --prefix=DIR`, {
      hint: 'it installs the tree, as with --prefix=~/.local; for a package from Hackage, use cabal',
    });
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
