import { resolve } from 'node:path';
import { UserError, type Location } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import type { Field } from './layout.js';
import { emptySettings, type ProjectSettings } from './project-settings.js';
import { parseOptions } from './values.js';
import { yamlReader } from './yaml-file.js';

type Path = readonly (string | number)[];

const SCOPES: Readonly<Record<string, string>> = { $everything: '*', '*': '*', $locals: '', $targets: '' };

const field = (name: string, value: string, at: Location): Field => ({ kind: 'field', name, value, at });

/** A stack.yaml, read by path, with located errors. */
class StackFile {
  constructor(
    private readonly value: unknown,
    readonly locate: (path: Path) => Location,
  ) {}

  get(path: Path): unknown {
    return path.reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], this.value) ?? undefined;
  }

  indices(...path: Path): number[] {
    const value = this.get(path) ?? [];
    return Array.isArray(value) ? [...value.keys()] : this.fail(path, 'a list');
  }

  keys(...path: Path): string[] {
    const value = this.get(path) ?? {};
    return typeof value === 'object' && !Array.isArray(value) ? Object.keys(value) : this.fail(path, 'a mapping');
  }

  text(...path: Path): string {
    const value = this.get(path);
    return typeof value === 'string' || typeof value === 'number' ? String(value) : this.fail(path, 'a string');
  }

  texts(...path: Path): string[] {
    return this.indices(...path).map((index) => this.text(...path, index));
  }

  boolean(...path: Path): boolean {
    const value = String(this.get(path));
    return /^(true|false|yes|no|on|off)$/i.test(value) ? /^(t|y|on)/i.test(value) : this.fail(path, 'true or false');
  }

  private fail(path: Path, expected: string): never {
    throw new UserError(`${path.join('.') || 'the file'} must be ${expected}`, { at: this.locate(path) });
  }
}

export async function readStackSettings(root: string, file: string, inputs: Inputs): Promise<ProjectSettings> {
  const { document, locate } = (await yamlReader())(inputs.text(file) ?? '', file);
  let stack: StackFile;
  try {
    stack = new StackFile(document.toJS({ maxAliasCount: -1 }), locate);
  } catch (error) {
    throw new UserError(error instanceof Error ? error.message : 'bad YAML', { at: locate([]) });
  }
  const settings = emptySettings();
  if (!stack.keys().includes('packages')) settings.entries.push({ glob: '.', at: locate([]) });
  for (const index of stack.indices('packages')) {
    settings.entries.push({ glob: stack.text('packages', index), at: locate(['packages', index]) });
  }
  addOptions(settings, stack, root);
  for (const index of stack.indices('extra-deps')) addExtraDependency(settings, stack, ['extra-deps', index]);
  if (stack.get(['allow-newer']) !== undefined && stack.boolean('allow-newer')) {
    for (const bound of ['upper', 'lower'] as const) {
      settings.relaxations.push({ bound, how: 'all', user: undefined, userVersion: undefined, dependency: undefined });
      settings.forCabal.push(field(bound === 'upper' ? 'allow-newer' : 'allow-older', 'all', locate(['allow-newer'])));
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

/** A directory joins the tree. The rest guide cabal, should it have to provide dependencies. */
function addExtraDependency(settings: ProjectSettings, stack: StackFile, path: Path): void {
  const at = stack.locate(path);
  const has = (key: string): boolean => stack.get([...path, key]) !== undefined;
  if (has('git') || has('github')) {
    const location = has('git') ? stack.text(...path, 'git') : `https://github.com/${stack.text(...path, 'github')}`;
    const tag = stack.text(...path, 'commit');
    for (const subdir of has('subdirs') ? stack.texts(...path, 'subdirs') : ['.']) {
      const items = Object.entries({ type: 'git', location, tag, subdir }).map(([name, text]) => field(name, text, at));
      settings.forCabal.push({ kind: 'section', name: 'source-repository-package', args: '', items, at });
    }
    return;
  }
  const text = stack.text(...path, ...['hackage', 'url', 'archive'].filter(has).slice(0, 1));
  const release = /^([\p{L}\p{N}-]+)-(\d+(?:\.\d+)*)(?:@.*)?$/u.exec(text);
  if (release) settings.forCabal.push(field('constraints', `${release[1]} == ${release[2]}`, at));
  else settings.entries.push({ glob: text, at });
}
