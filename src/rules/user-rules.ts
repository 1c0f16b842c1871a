import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { createRules, type Rules } from '../engine/index.js';
import { digestOfValue } from '../system/digest.js';
import { ExplainedError, UserError } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import type { Places } from './places.js';

export const RULES_FILE = 'hbuild.rules.mjs';

/** The rules file and the local modules that it imports, with their texts. */
function textsOf(file: string, inputs: Inputs): Map<string, string | undefined> {
  const texts = new Map([[file, inputs.text(file)]]);
  for (const [path, text] of texts) {
    for (const [, name = ''] of text?.matchAll(/\b(?:from|import|require)\s*\(?\s*['"](\.{1,2}\/[^'"]+)['"]/g) ?? []) {
      const imported = resolve(dirname(path), name);
      if (!texts.has(imported) && inputs.kind(imported) !== 'directory') texts.set(imported, inputs.text(imported));
    }
  }
  return texts;
}

/** Turns whatever the user's code threw into an error with its file and line. */
export function errorInRules(places: Places, error: unknown): unknown {
  if (error instanceof ExplainedError) return error;
  const line = /hbuild\.rules\.mjs(?:\?[0-9a-f]+)?:(\d+)/.exec((error instanceof Error && error.stack) || '')?.[1];
  const at = { file: join(places.root, RULES_FILE), line: line === undefined ? undefined : Number(line) };
  return new UserError(error instanceof Error ? error.message : String(error), { at });
}

/** Loads `hbuild.rules.mjs`. Its rules run again whenever it, or a local module that it imports, changes. */
export async function loadUserRules(places: Places, inputs: Inputs, flavour: string): Promise<Rules> {
  const file = join(places.root, RULES_FILE);
  const texts = textsOf(file, inputs);
  if (texts.get(file) === undefined) return createRules();
  const version = digestOfValue([...texts.values()]);
  const rules = createRules({ signature: [version, flavour] });
  const guarded =
    <A extends unknown[], R>(run: (...args: A) => R) =>
    async (...args: A): Promise<Awaited<R>> => {
      try {
        return await run(...args);
      } catch (error) {
        throw error instanceof Error && error.stack?.includes(RULES_FILE) ? errorInRules(places, error) : error;
      }
    };
  const tracked: Rules = {
    file: (pattern, run, options) => rules.file(pattern, guarded(run), options),
    files: (patterns, run, options) => rules.files(patterns, guarded(run), options),
    phony: (name, run) => rules.phony(name, guarded(run)),
    oracle: (name, answer) => rules.oracle(name, guarded(answer)),
    resource: (name, capacity) => rules.resource(name, capacity),
    provides: (target) => rules.provides(target),
    phonyNames: () => rules.phonyNames(),
  };
  try {
    const { default: define } = (await import(`${pathToFileURL(file).href}?${version}`)) as { default: unknown };
    if (typeof define !== 'function') throw new Error('its default export must be a function (rules, context) => void');
    const generated = (packageName: string): string => places.fromRoot(places.generated(packageName));
    await (define as (...args: unknown[]) => unknown)(tracked, {
      root: places.root,
      buildRoot: places.fromRoot(places.buildRoot),
      flavour,
      generated,
    });
  } catch (error) {
    throw errorInRules(places, error);
  }
  return rules;
}
