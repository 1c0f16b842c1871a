import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { createRules, type Rules } from '../engine/index.js';
import type { Places } from '../plan/tree-and-build-root.js';
import { digestOfValue } from '../system/digest.js';
import { ExplainedError, UserError, type Location } from '../system/errors.js';
import type { Inputs } from '../system/inputs.js';
import { runCommand } from '../system/process.js';

const RULES_FILE = 'hbuild.rules.mjs';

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

/** The innermost line of the user's files that a stack trace, or Node's report of a syntax error, names. */
function locate(trace: string, files: readonly string[]): Location | undefined {
  for (const frame of trace.split('\n')) {
    const file = files.find((each) => frame.includes(pathToFileURL(each).href) || frame.includes(each));
    const line = /:(\d+)(?::\d+)?\)?$/.exec(frame)?.[1];
    if (file !== undefined && line !== undefined) return { file, line: Number(line) };
  }
  return undefined;
}

/** A syntax error that `import` throws has no position, but `node --check` gives one. */
async function locateSyntaxError(files: readonly string[]): Promise<Location | undefined> {
  for (const file of files.filter((each) => /\.[cm]?js$/.test(each))) {
    const { status, output } = await runCommand({ program: process.execPath, args: ['--check', file] });
    if (status !== 0) return locate(output, files);
  }
  return undefined;
}

function traceOf(error: unknown): string {
  return (error instanceof Error && error.stack) || '';
}

function explain(error: unknown, at: Location): ExplainedError {
  if (error instanceof ExplainedError) return error;
  return new UserError(error instanceof Error ? error.message : String(error), { at });
}

/** Gives a local import the version of its importer, as Node never loads one URL twice. */
const VERSIONING_HOOK = `export function resolve(name, context, next) {
  const version = /[?]hbuild=[0-9a-f]+$/.exec(context.parentURL ?? '')?.[0] ?? '';
  return next(name.startsWith('.') ? name + version : name, context);
}`;
let firstVersion: string | undefined;
let isHooked = false;

async function importVersion(file: string, version: string): Promise<unknown> {
  // The hook costs a thread, and only a process that outlives an edit needs it.
  if ((firstVersion ??= version) !== version && !isHooked) {
    isHooked = true;
    (await import('node:module')).register(`data:text/javascript,${encodeURIComponent(VERSIONING_HOOK)}`);
  }
  return ((await import(`${pathToFileURL(file).href}?hbuild=${version}`)) as { default: unknown }).default;
}

/** Loads `hbuild.rules.mjs`. Its rules run again whenever it, or a local module that it imports, changes. */
export async function loadUserRules(places: Places, inputs: Inputs, flavour: string): Promise<Rules> {
  const file = join(places.root, RULES_FILE);
  const texts = textsOf(file, inputs);
  if (texts.get(file) === undefined) return createRules();
  const files = [...texts.keys()];
  const version = digestOfValue([...texts.values()]);
  const rules = createRules({ signature: [version, flavour] });
  const guarded =
    <A extends unknown[], R>(run: (...args: A) => R) =>
    async (...args: A): Promise<Awaited<R>> => {
      try {
        return await run(...args);
      } catch (error) {
        const at = locate(traceOf(error), files);
        throw at === undefined ? error : explain(error, at);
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
    const define = await importVersion(file, version);
    if (typeof define !== 'function') throw new Error('its default export must be a function (rules, context) => void');
    const generated = (packageName: string): string => places.fromRoot(places.generated(packageName));
    await (define as (...args: unknown[]) => unknown)(tracked, {
      root: places.root,
      buildRoot: places.fromRoot(places.buildRoot),
      flavour,
      generated,
    });
  } catch (error) {
    const at =
      locate(traceOf(error), files) ?? (error instanceof SyntaxError ? await locateSyntaxError(files) : undefined);
    throw explain(error, at ?? { file });
  }
  return rules;
}
