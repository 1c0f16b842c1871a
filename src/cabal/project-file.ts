import { dirname, resolve } from 'node:path';
import { UserError, type Location } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import { flagsIn, groupConditionals, holds } from './condition.js';
import { MAX_NESTING, parseLayout, type Field, type Item } from './layout.js';
import type { Platform } from './types.js';

const MAX_IMPORTS = 1000;

/**
 * The items of a project file, its freeze file and its local file, in that order, with imports read and conditionals
 * settled. Without a platform, conditionals are left out.
 */
export function readProjectItems(projectFile: string, inputs: Inputs, platform: Platform | undefined): Item[] {
  let imports = 0;
  const flatten = (items: readonly Item[], chain: readonly string[]): Item[] =>
    groupConditionals(items).flatMap((item): Item[] => {
      if (item.kind === 'conditional') {
        const flagged = item.arms.find(({ condition }) => flagsIn(condition).length > 0);
        if (flagged) throw new UserError('a project file cannot test a flag', { at: flagged.at });
        const arm = platform && item.arms.find(({ condition }) => holds(condition, platform, {}));
        return flatten(arm?.items ?? [], chain);
      }
      if (item.kind === 'section') return [{ ...item, items: flatten(item.items, chain) }];
      if (item.name !== 'import') return [item];
      if (++imports > MAX_IMPORTS || chain.length > MAX_NESTING) {
        throw new UserError(`imports pass the limit of ${MAX_IMPORTS} files or ${MAX_NESTING} levels`, { at: item.at });
      }
      const file = importedFile(item, chain);
      const text = inputs.text(file);
      if (text === undefined) throw new UserError(`cannot find the import ${item.value.trim()}`, { at: item.at });
      return flatten(parseLayout(text, file, 'project'), [...chain, file]);
    });
  return ['', '.freeze', '.local'].flatMap((suffix) => {
    const file = projectFile + suffix;
    return flatten(parseLayout(inputs.text(file) ?? '', file, 'project'), [file]);
  });
}

function importedFile({ value, at }: Field, chain: readonly string[]): string {
  const name = value.trim();
  if (/^https?:/.test(name)) {
    throw new UserError(`importing a URL is not supported: ${name}`, { at, hint: 'save the file and import its path' });
  }
  const file = resolve(dirname(at.file), name);
  if (chain.includes(file)) throw new UserError(`the import of ${name} forms a cycle`, { at });
  return file;
}

export interface PackageEntry {
  readonly glob: string;
  readonly at: Location;
  readonly optional?: boolean;
}

/** The project's `with-compiler`: a program name, or an absolute path. */
export function projectCompiler(projectFile: string, inputs: Inputs): { name: string; at: Location } | undefined {
  const items = readProjectItems(projectFile, inputs, undefined);
  const field = items.findLast((item): item is Field => item.kind === 'field' && item.name === 'with-compiler');
  const compiler = field?.value.trim().replace(/^"(.*)"$/, '$1');
  if (field === undefined || !compiler) return undefined;
  return { name: compiler.includes('/') ? resolve(dirname(projectFile), compiler) : compiler, at: field.at };
}
