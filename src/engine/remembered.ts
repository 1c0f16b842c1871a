/** Gives a step's remembered value, or runs it and remembers that. */
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { findCause, type RunningBuild } from './freshness.js';
import type { Node } from './node.js';
import type { RuleRecord } from './records.js';
import type { Match } from './rules.js';
import { Trace } from './trace.js';
import type { Action, Cause, Step } from './types.js';

export async function runRemembered<V>(build: RunningBuild, node: Node, step: Step<V>): Promise<V> {
  const signature = JSON.stringify(step.signature) ?? 'null';
  const record = build.records.rule(node.id);
  let cause: Cause | undefined = { kind: 'new' };
  if (record !== undefined) {
    cause = build.options.rebuild ? { kind: 'forced' } : await findCause(build, node, record, signature);
  }
  if (cause === undefined) return record?.result.value as V;

  await build.beginWork();
  build.records.retract(node.id);
  const trace = new Trace(build.files);
  let value: V;
  try {
    value = await step.run(build.actionFor(node, trace), cause);
  } catch (error) {
    await observeInputs(build, trace, record);
    throw error;
  }
  const held = await trace.inputsHeld();
  for (const name of trace.outputs.keys()) (await build.files.state(name)).used = true;
  build.records.remember(node.id, signature, trace.result(value), held);
  return value;
}

export function stepOfFileRule(build: RunningBuild, key: string, { rule, paths }: Match): Step<void> {
  return {
    key,
    signature: rule.signature,
    async run(action: Action): Promise<void> {
      for (const path of paths) mkdirSync(dirname(build.files.pathOf(path)), { recursive: true });
      await rule.run(action, [...paths]);
      await action.produces(paths);
    },
  };
}

/** A rule that fails may not get to declare what it read, and a watcher must notice the edit that mends it. */
async function observeInputs({ files }: RunningBuild, trace: Trace, record: RuleRecord | undefined): Promise<void> {
  const dependencies = [...trace.dependencies, ...(record?.result.dependencies ?? [])];
  const names = dependencies.flatMap(([kind, subject]) => (kind === 'files' ? subject[0] : []));
  await Promise.allSettled(names.map((name) => files.afterFailure(name, trace.start)));
}
