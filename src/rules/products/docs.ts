import { join, relative } from 'node:path';
import type { Action } from '../../engine/index.js';
import { escapeMarkup } from '../../report/markup.js';
import { runCommand } from '../../system/process.js';
import type { Context } from '../context.js';
import type { Plan } from '../plan.js';
import { stageOf } from '../stage.js';
import { writeGenerated } from '../step.js';
import { toolFor } from '../tools.js';
import { buildHaddocks, UTF8, type Haddocks } from './haddock.js';
import { buildSite, docDirectory, scratchDirectory } from './site.js';
import { buildManual } from './sphinx.js';

interface Item {
  /** From the index page. */
  readonly path: string;
  readonly title: string;
  readonly text?: string;
}

/** Builds the documentation that `--docs` leaves, and a page that leads to all of it. */
export async function buildDocs(context: Context, action: Action): Promise<void> {
  const { manual } = context.user;
  const parts = context.config.docTargets.map(async (target): Promise<Item[]> => {
    if (target === 'haddocks') return libraryItems(context, action);
    const files = manual === undefined ? [] : await buildManual(context, action, manual, target);
    const shown = files.filter((path) => target !== 'sphinx-html' || path === 'html/manual/index.html');
    return shown.map((path) => ({ path: relative('html', path), title: path.endsWith('.html') ? 'Manual' : path }));
  });
  const items = (await Promise.all(parts)).flat();
  if (items.length === 0) return context.note('there is no documentation to build');
  if (context.options.dryRun) return;
  const index = docDirectory(context, 'html', 'index.html');
  await writeGenerated(context, action, index, indexPage(items));
  context.note(`the documentation starts at ${context.places.shown(index)}`);
}

async function libraryItems(context: Context, action: Action): Promise<Item[]> {
  const { plans } = await stageOf(context, action, context.lastStage);
  const built = await Promise.all(
    plans.filter((plan) => plan.isLibrary).map(async (plan) => ({ plan, pages: await buildHaddocks(action, plan) })),
  );
  const libraries = built.flatMap(({ plan, pages }) => (pages ? { plan, ...pages } : []));
  if (libraries[0] === undefined) return [];
  await buildContents(action, libraries[0].plan, libraries);
  return [
    { path: 'libraries/index.html', title: 'All modules' },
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
    ...['--gen-contents', '--gen-index', '--title=Libraries', `--odir=${join(scratch, 'out')}`],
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

function indexPage(items: readonly Item[]): string {
  const rows = items.map(({ path, title, text }) => {
    const href = escapeMarkup(path.split('/').map(encodeURIComponent).join('/'));
    return `<li><a href="${href}">${escapeMarkup(title)}</a>${text ? `: ${escapeMarkup(text)}` : ''}</li>`;
  });
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Documentation</title>
<style>:root { color-scheme: light dark } body { font: 1rem/1.7 system-ui; max-width: 48rem; margin: 2rem auto; padding: 0 1rem }</style>
<h1>Documentation</h1>
<ul>
${rows.join('\n')}
</ul>
</html>
`;
}
