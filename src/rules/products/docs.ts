import { join, relative } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { stageOf } from '../../plan/keys.js';
import { runCommand, UTF8 } from '../../system/process.js';
import { toolFor } from '../tools/find-tool.js';
import { buildHaddocks, type Haddocks } from './haddock.js';
import { buildSite, docDirectory, scratchDirectory } from './site.js';
import { buildManual } from './sphinx.js';

export interface Item {
  /** From the index page. */
  readonly path: string;
  readonly title: string;
  readonly text?: string;
}

/** Builds the documentation that `--docs` leaves, and says where each part starts. */
export async function buildDocs(context: Context, action: Action): Promise<Item[]> {
  const { manual } = context.user;
  const parts = context.config.docTargets.map(async (target): Promise<Item[]> => {
    if (target === 'haddocks') return libraryItems(context, action);
    const files = manual === undefined ? [] : await buildManual(context, action, manual, target);
    const shown = files.filter((path) => target !== 'sphinx-html' || path === 'html/manual/index.html');
    return shown.map((path) => ({ path: relative('html', path), title: path.endsWith('.html') ? 'Manual' : path }));
  });
  return (await Promise.all(parts)).flat();
}

/** The pages that list all libraries are made only when all are built. */
export async function libraryItems(context: Context, action: Action, packages?: readonly string[]): Promise<Item[]> {
  const { plans } = await stageOf(action, context, context.lastStage);
  const built = await Promise.all(
    plans
      .filter((plan) => plan.isLibrary && (packages?.includes(plan.pkg.name) ?? true))
      .map(async (plan) => ({ plan, pages: await buildHaddocks(action, plan) })),
  );
  const libraries = built.flatMap(({ plan, pages }) => (pages ? { plan, ...pages } : []));
  if (libraries[0] === undefined) return [];
  if (packages === undefined) await buildContents(action, libraries[0].plan, libraries);
  return [
    ...(packages === undefined ? [{ path: 'libraries/index.html', title: 'All modules' }] : []),
    ...libraries.map(({ name, plan: { pkg } }) => ({
      path: `libraries/${name}/index.html`,
      title: `${name} ${pkg.version}`,
      text: pkg.synopsis,
    })),
  ];
}

/** One table of contents and one index of names for all libraries. */
async function buildContents(action: Action, plan: Plan, libraries: readonly Haddocks[]): Promise<void> {
  const { context } = plan;
  const { places } = context;
  const tool = await toolFor(action, plan, 'haddock', plan.pkg.file);
  const scratch = scratchDirectory(context, 'contents');
  const args = [
    '--gen-contents',
    '--gen-index',
    '--title=Libraries',
    `--odir=${join(scratch, 'out')}`,
    ...libraries.map(({ name, interfaceFile }) => `--read-interface=${name},${places.fromRoot(interfaceFile)}`),
  ];
  const command = { program: tool.path, args, cwd: places.root, env: UTF8 };
  const destination = docDirectory(context, 'html', 'libraries');
  await buildSite(context, action, {
    label: { id: 'haddock contents', kind: 'haddock', file: places.fromRoot(join(destination, 'index.html')) },
    command,
    identity: [tool.digest, context.toolchain.identity],
    inputs: libraries.map(({ interfaceFile }) => interfaceFile),
    scratch,
    destination,
    async make(signal) {
      const { status, output } = await runCommand({ ...command, signal });
      return { succeeded: status === 0, output };
    },
  });
}
