import { closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { BuildError, UserError } from '../system/errors.js';
import { systemErrorText } from './error-text.js';
import type { Listener } from './events.js';

export interface EventLog {
  readonly listen: Listener;
  /** Throws if an event could not be written; the build itself is not disturbed by that. */
  close(): void;
}

/** Writes each event as a line of JSON when it happens, so the file can be followed and survives a kill. */
export function createEventLog(file: string): EventLog {
  const details = (error: unknown): { facts: string[] } => ({ facts: [systemErrorText(error) ?? String(error)] });
  let descriptor: number | undefined;
  let failure: BuildError | undefined;
  try {
    mkdirSync(dirname(file), { recursive: true });
    descriptor = openSync(file, 'w');
  } catch (error) {
    throw new UserError(`cannot write events to ${file}`, details(error));
  }
  return {
    listen(event) {
      if (descriptor === undefined || failure || event.event === 'start' || event.event === 'up-to-date') return;
      try {
        writeFileSync(descriptor, `${JSON.stringify(event)}\n`);
      } catch (error) {
        failure = new BuildError(`the events in ${file} are incomplete`, details(error));
      }
    },
    close() {
      if (descriptor === undefined) return;
      closeSync(descriptor);
      descriptor = undefined;
      if (failure) throw failure;
    },
  };
}
