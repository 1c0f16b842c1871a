import { closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { BuildError, errorCode } from '../../system/errors.js';
import { Excerpt } from '../../system/excerpt.js';
import { streamCommand, type Command } from '../../system/process.js';

const SHOWN_AT_EACH_END = 2 ** 20;

/** Runs a suite and writes all that it prints to `log`. `output` is as much of that as is worth showing. */
export async function runLogged(command: Command, log: string): Promise<{ status: number; output: string }> {
  const writing = <V>(work: () => V): V => {
    try {
      return work();
    } catch (error) {
      throw new BuildError(`cannot keep the suite's output (${errorCode(error) ?? 'unknown error'})`, {
        at: { file: log },
      });
    }
  };
  writing(() => mkdirSync(dirname(log), { recursive: true }));
  const descriptor = writing(() => openSync(log, 'w'));
  const excerpt = new Excerpt(SHOWN_AT_EACH_END);
  try {
    const { status, remark } = await streamCommand(command, (bytes, text) => {
      writing(() => writeFileSync(descriptor, bytes));
      excerpt.add(text);
    });
    return { status, output: excerpt.text(log) + remark };
  } finally {
    writing(() => closeSync(descriptor));
  }
}
