import { digestOfValue } from '../system/digest.js';
import type { Files, FileState } from './files.js';
import type { Node } from './node.js';
import { hasDigest, type Dependency, type Records, type RuleRecord } from './records.js';
import type { RuleSet } from './rules.js';
import type { Surroundings } from './surroundings.js';
import type { Trace } from './trace.js';
import type { Action, BuildOptions, Cause, Oracle } from './types.js';

/** What checking and running a remembered rule needs of the build that it is part of. */
export interface RunningBuild {
  readonly options: BuildOptions;
  readonly rules: RuleSet;
  readonly records: Records;
  readonly files: Files;
  readonly surroundings: Surroundings;
  make(waiter: Node, names: readonly string[]): Promise<unknown> | undefined;
  ask<Q, A>(waiter: Node, oracle: Oracle<Q, A>, question: Q): Promise<A>;
  beginWork(): Promise<void>;
  actionFor(node: Node, trace: Trace): Action;
}

/**
 * Why a rule must run again, or undefined if its record still holds. Dependencies are checked in the order in which
 * the rule found them, since a later one may only make sense while the earlier ones are as they were.
 */
export async function findCause(
  build: RunningBuild,
  node: Node,
  record: RuleRecord,
  signature: string,
): Promise<Cause | undefined> {
  if (record.signature !== signature) {
    return { kind: 'signature', before: JSON.parse(record.signature), after: JSON.parse(signature) };
  }
  const inputs: FileState[] = [];
  for (const dependency of record.result.dependencies) {
    if (dependency[0] !== 'files') {
      const cause = await changeOf(build, node, dependency);
      if (cause !== undefined) return cause;
      continue;
    }
    const names = dependency[1][0];
    if (names.some((name) => build.rules.phonies.has(name))) return { kind: 'always' };
    const making = build.make(node, names);
    if (making !== undefined) await making;
    let index = 0;
    for (const name of names) {
      const look = build.files.state(name);
      const state = look instanceof Promise ? await look : look;
      state.observed = true;
      if (!hasDigest(dependency[1], index++, state.sight.digest)) return { kind: 'file', name };
      inputs.push(state);
    }
  }
  const outputs: FileState[] = [];
  for (const name of record.result.outputs[0]) {
    const look = build.files.state(name);
    const state = look instanceof Promise ? await look : look;
    if (!hasDigest(record.result.outputs, outputs.length, state.sight.digest)) {
      return record.current ? { kind: 'output', name } : { kind: 'new' };
    }
    outputs.push(state);
  }
  if (!record.current) return { kind: 'new' };
  for (const state of inputs) state.used = true;
  for (const state of outputs) state.observed = state.used = state.output = true;
  return undefined;
}

async function changeOf(
  build: RunningBuild,
  node: Node,
  dependency: Exclude<Dependency, readonly ['files', unknown]>,
): Promise<Cause | undefined> {
  const { files, surroundings } = build;
  switch (dependency[0]) {
    case 'always':
      return { kind: 'always' };
    case 'order':
      await build.make(node, dependency[1]);
      return undefined;
    case 'exists': {
      const [, name, seen] = dependency;
      return surroundings.exists(files.pathOf(name)) === seen ? undefined : { kind: 'file', name };
    }
    case 'listing': {
      const [kind, name, globs, seen] = dependency;
      return digestOfValue(surroundings.list(files.pathOf(name), globs)) === seen ? undefined : { kind, name };
    }
    case 'env': {
      const [kind, name, seen] = dependency;
      return digestOfValue(surroundings.env(name)) === seen ? undefined : { kind, name };
    }
    case 'oracle': {
      const [kind, name, question, seen] = dependency;
      const oracle = build.rules.oracles.get(name);
      const same = oracle !== undefined && digestOfValue(await build.ask(node, oracle, question.value)) === seen;
      return same ? undefined : { kind, name };
    }
  }
}
