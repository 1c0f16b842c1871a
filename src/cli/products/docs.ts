import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import { escapeMarkup } from '../../report/markup.js';
import { buildDocs, libraryItems, type Item } from '../../rules/products/docs.js';
import { docDirectory } from '../../rules/products/site.js';
import type { Goal } from '../../session/request.js';
import { writeGenerated } from '../../steps/write-file.js';
import type { NamedTarget } from '../words/named.js';

export const docsTarget: NamedTarget = {
  help: "build Haddock pages and the tree's manual",
  goal: (context) => docsGoal(context),
};

/** With `packages`, their Haddock pages alone. */
export function docsGoal(context: Context, packages?: readonly string[]): Goal {
  const hasHaddocks = packages !== undefined || context.config.docTargets.includes('haddocks');
  return {
    onlyBuilds: true,
    wants: (stage, { kind, package: name }) =>
      stage === context.lastStage && kind === 'lib' && hasHaddocks && (packages?.includes(name) ?? true),
    build: (action) => action.task(`docs ${packages?.join() ?? ''}`, (task) => buildWithIndex(context, task, packages)),
  };
}

async function buildWithIndex(context: Context, action: Action, packages?: readonly string[]): Promise<void> {
  const items = await (packages === undefined ? buildDocs(context, action) : libraryItems(context, action, packages));
  if (items.length === 0) return context.note('there is no documentation to build');
  if (context.options.dryRun) return;
  const pages = items.map(({ path }) => context.places.shown(docDirectory(context, 'html', path)));
  if (packages !== undefined) return pages.forEach((page) => context.note(`the documentation is at ${page}`));
  const index = docDirectory(context, 'html', 'index.html');
  await writeGenerated(context, action, index, indexPage(items));
  context.note(`the documentation starts at ${context.places.shown(index)}`);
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
