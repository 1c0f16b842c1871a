/** The versions that a Stack project pins, in its snapshot and its `extra-deps`. */
import { dirname, resolve } from 'node:path';
import { UserError, type Location } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import { parseConstraints } from './constraints.js';
import type { Field, Section } from './layout.js';
import type { ProjectSettings } from './project-settings.js';
import { readStackFile, type Path, type StackFile } from './stack-file.js';
import { showRange } from './version.js';

export const field = (name: string, value: string, at: Location): Field => ({ kind: 'field', name, value, at });

/** The project's file, and the local snapshot files beneath it, lowest first. */
export async function layersOf(top: StackFile, inputs: Inputs, settings: ProjectSettings): Promise<StackFile[]> {
  const layers = [top];
  for (let layer = top; ; layers.unshift(layer)) {
    const key = ['snapshot', 'resolver'].find((each) => layer.get([each]) !== undefined);
    if (key === undefined) return layers;
    const at = layer.locate([key]);
    const part = ['url', 'filepath', 'compiler'].filter(
      (each) => typeof layer.get([key]) === 'object' && layer.get([key, each]),
    );
    const name = layer.text(key, ...part.slice(0, 1));
    if (/^ghc-\d/.test(name)) return layers;
    if (/^((lts|nightly)-[\d.-]+$|https?:|github:)/.test(name)) {
      // Under `stack exec`, the snapshot's packages are the ones that are installed.
      if (inputs.env('STACK_EXE') === undefined) settings.warnings.push({ text: unread(name), at });
      return layers;
    }
    const file = resolve(dirname(at.file), name.replace(/^file:\/\//, ''));
    if (inputs.kind(file) !== 'file') throw new UserError(`cannot find the snapshot ${name}`, { at });
    if (layers.some((each) => each.file === file))
      throw new UserError(`the snapshot ${name} is built on itself`, { at });
    layer = await readStackFile(file, inputs);
  }
}

function unread(name: string): string {
  return (
    `the versions of the snapshot ${name} are not used, as it is no local file; to get them, run ` +
    '"stack build --only-dependencies --test" and then "stack exec hbuild", or save the snapshot and name its path'
  );
}

/** A higher layer's version replaces a lower one's. A directory in `extra-deps` joins the tree. */
export function addPins(settings: ProjectSettings, layers: readonly StackFile[]): void {
  const pins = new Map<string, Field>();
  for (const layer of layers) {
    const key = layer === layers.at(-1) ? 'extra-deps' : 'packages';
    for (const name of layer.texts('drop-packages')) pins.delete(name);
    for (const index of layer.indices(key)) {
      const [path, at] = [[key, index], layer.locate([key, index])];
      const has = (name: string): boolean => layer.get([...path, name]) !== undefined;
      if (has('git') || has('github')) {
        settings.forCabal.push(...repositoriesAt(layer, path));
        settings.overrides.push(at);
        continue;
      }
      const text = layer.text(...path, ...['hackage', 'url', 'archive'].filter(has).slice(0, 1));
      const [, name, version] = /^([\p{L}\p{N}-]+)-(\d+(?:\.\d+)*)(?:@.*)?$/u.exec(text) ?? [];
      if (name !== undefined) pins.set(name, field('constraints', `${name} == ${version}`, at));
      else settings.entries.push({ glob: text, at });
    }
  }
  settings.pins.push(...[...pins.values()].flatMap(parseConstraints));
}

function repositoriesAt(stack: StackFile, path: Path): Section[] {
  const at = stack.locate(path);
  const has = (key: string): boolean => stack.get([...path, key]) !== undefined;
  const location = has('git') ? stack.text(...path, 'git') : `https://github.com/${stack.text(...path, 'github')}`;
  const tag = stack.text(...path, 'commit');
  return (has('subdirs') ? stack.texts(...path, 'subdirs') : ['.']).map((subdir) => {
    const items = Object.entries({ type: 'git', location, tag, subdir }).map(([name, text]) => field(name, text, at));
    return { kind: 'section', name: 'source-repository-package', args: '', items, at };
  });
}

/** Makes constraints of the pins. As in Stack, a package of the tree replaces the snapshot's. */
export function applyPins(settings: ProjectSettings, packageNames: readonly string[]): void {
  for (const pin of settings.pins.filter(({ package: name }) => !packageNames.includes(name))) {
    settings.constraints.push(pin);
    settings.forCabal.push(field('constraints', `any.${pin.package} ${showRange(pin.range)}`, pin.at));
  }
}
