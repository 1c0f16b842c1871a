import { resolve } from 'node:path';
import type { Inputs } from '../system/inputs.js';
import { parseRelaxations } from './constraints.js';
import type { Field } from './layout.js';
import { emptySettings, type ProjectSettings } from './project-settings.js';
import { readStackFile, type StackFile } from './stack-file.js';
import { addPins, field, layersOf } from './stack-snapshot.js';
import { parseOptions } from './values.js';

const SCOPES: Readonly<Record<string, string>> = { $everything: '*', '*': '*', $locals: '', $targets: '' };

export async function readStackSettings(root: string, file: string, inputs: Inputs): Promise<ProjectSettings> {
  const stack = await readStackFile(file, inputs);
  const { locate } = stack;
  const settings = emptySettings();
  if (!stack.keys().includes('packages')) settings.entries.push({ glob: '.', at: locate([]) });
  for (const index of stack.indices('packages')) {
    settings.entries.push({ glob: stack.text('packages', index), at: locate(['packages', index]) });
  }
  const layers = await layersOf(stack, inputs, settings);
  for (const layer of layers) addOptions(settings, layer, root);
  addPins(settings, layers);
  if (stack.get(['allow-newer']) !== undefined && stack.boolean('allow-newer')) {
    const isLimited = stack.get(['allow-newer-deps']) !== undefined;
    const users = isLimited ? stack.texts('allow-newer-deps').map((name) => `${name}:*`) : ['all'];
    for (const name of users.length > 0 ? ['allow-newer', 'allow-older'] : []) {
      const relaxed = field(name, users.join(', '), locate([isLimited ? 'allow-newer-deps' : 'allow-newer']));
      settings.relaxations.push(...parseRelaxations(relaxed));
      settings.forCabal.push(relaxed);
    }
  }
  return settings;
}

function addOptions(settings: ProjectSettings, stack: StackFile, root: string): void {
  const forward = (scope: string, item: Field): void => {
    if (scope !== '')
      settings.forCabal.push({ kind: 'section', name: 'package', args: scope, items: [item], at: item.at });
  };
  for (const scope of stack.keys('flags')) {
    const at = stack.locate(['flags', scope]);
    const flags = stack
      .keys('flags', scope)
      .map((name) => [name.toLowerCase(), stack.boolean('flags', scope, name)] as const);
    settings.options.push({ scope, flags: Object.fromEntries(flags), at });
    forward(scope, field('flags', flags.map(([name, on]) => (on ? '+' : '-') + name).join(' '), at));
  }
  for (const key of stack.keys('ghc-options')) {
    const path = ['ghc-options', key];
    const text = Array.isArray(stack.get(path)) ? stack.texts(...path).join(' ') : stack.text(...path);
    const options = field('ghc-options', text, stack.locate(path));
    const scope = Object.hasOwn(SCOPES, key) ? (SCOPES[key] ?? key) : key;
    settings.options.push({ scope, info: { ghcOptions: parseOptions(options) }, at: options.at });
    forward(scope, options);
  }
  for (const [name, key] of Object.entries({ 'extra-include-dirs': 'includeDirs', 'extra-lib-dirs': 'extraLibDirs' })) {
    const paths = stack.texts(name).map((path) => resolve(root, path));
    if (paths.length === 0) continue;
    const at = stack.locate([name]);
    settings.options.push({ scope: '*', info: { [key]: paths }, at });
    forward('*', field(name, paths.map((path) => JSON.stringify(path)).join(', '), at));
  }
}
