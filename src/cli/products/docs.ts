import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import { escapeMarkup } from '../../report/markup.js';
import { buildDocs, type Item } from '../../rules/products/docs.js';
import { docDirectory } from '../../rules/products/site.js';
import { writeGenerated } from '../../steps/write-file.js';
import type { NamedTarget } from '../words/named.js';

export const docsTarget: NamedTarget = {
  help: "build Haddock pages and the tree's manual",
  goal: (context) => ({
    onlyBuilds: true,
    wants: (stage, { kind }) =>
      stage === context.lastStage && kind === 'lib' && context.config.docTargets.includes('haddocks'),
    build: (action) => action.task('docs', (task) => buildWithIndex(context, task)),
  }),
};

async function buildWithIndex(context: Context, action: Action): Promise<void> {
  const items = await buildDocs(context, action);
  if (items.length === 0) return context.note('there is no documentation to build');
  if (context.options.dryRun) return;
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
