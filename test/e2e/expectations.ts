import { expect } from 'vitest';
import type { Run, Tree } from './tree.js';

/** The steps that ran or were restored, as `kind module-or-file`, sorted. Registering libraries is left out. */
export function stepsOf({ actions }: Run): string[] {
  const steps = actions.filter(({ kind }) => kind !== 'register');
  return [...new Set(steps.map(({ kind, module, file, package: name }) => `${kind} ${module ?? file ?? name}`))].sort();
}

/** Builds, and expects the program `app` to print a text. */
export async function expectApp(tree: Tree, text: string, ...args: string[]): Promise<Run> {
  const run = await tree.build(...args);
  expect(await tree.prints('app')).toBe(text);
  return run;
}

/** Expects that no step is out of date. `-V` makes it a new command line, so that the rules do run. */
export async function expectSettled(tree: Tree, ...args: string[]): Promise<void> {
  expect((await tree.build('-V', ...args)).actions).toEqual([]);
}

export async function succeeds(tree: Tree, program: string, args: readonly string[], cwd = '.'): Promise<string> {
  const { status, output } = await tree.exec(program, args, cwd);
  expect(status, output).toBe(0);
  return output.trimEnd();
}

/** The modules that failed to compile, sorted. */
export function failed({ actions }: Run): string[] {
  return actions.flatMap(({ outcome, module }) => (outcome === 'failed' ? (module ?? []) : [])).sort();
}
