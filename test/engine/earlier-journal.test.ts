import { describe, expect, it } from 'vitest';
import type { Action } from '../../src/engine/index.js';
import { recordedOutputs } from '../../src/engine/records.js';
import { Sandbox } from './sandbox.js';

describe('a journal of format 2', () => {
  it('vouches for no step, but still tells clean what was made', async () => {
    const box = new Sandbox();
    const run = (action: Action): unknown => (box.write('out', 'made'), action.produces(['out']));
    await box.cause(run);
    box.write('.state/journal', box.read('.state/journal').replace(/^hbuild journal \d+/, 'hbuild journal 2'));
    expect(recordedOutputs(box.path('.state/journal'))).toEqual(['out']);
    // A build that does not reach the step must not make it current.
    await box.build((action) => action.step({ key: 'other', signature: 0, run: async () => 1 }));
    expect(recordedOutputs(box.path('.state/journal'))).toEqual(['out']);
    expect(await box.cause(run)).toEqual({ kind: 'new' });
    expect(await box.cause(run)).toBeUndefined();
  });
});
