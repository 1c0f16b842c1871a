import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';
import type { JobRecord } from '../../src/engine/types.js';
import type { ActionEvent, BuildEvent } from '../../src/report/events.js';

export const BEGIN: BuildEvent = { event: 'begin', format: 1, flavour: 'quick', jobs: 2 };
export const END: BuildEvent = { event: 'end', outcome: 'success', seconds: 4 };

export function compiled(module: string, fields: Partial<ActionEvent> = {}): ActionEvent {
  const label = { id: `compile ${module}`, kind: 'compile', stage: 1, package: 'p', component: 'lib', module };
  return { event: 'action', ...label, ways: ['v'], outcome: 'built', reason: 'it is new', seconds: 1, ...fields };
}

export function job(key: string, slot: number, start: number, end: number, critical = false): JobRecord {
  return { key, slot, start, end, critical };
}

/** A directory with these empty files, removed after the test file's last test. */
export function scratchTree(...files: string[]): string {
  const root = mkdtempSync(join(tmpdir(), 'hbuild-report-'));
  afterAll(() => rmSync(root, { recursive: true }));
  for (const file of files) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), '');
  }
  return root;
}
