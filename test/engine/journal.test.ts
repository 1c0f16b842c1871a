import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { Journal } from '../../src/engine/journal.js';
import { BuildError } from '../../src/system/errors.js';
import { Sandbox } from './sandbox.js';

vi.mock('node:fs', async (original) => {
  const fs = await original<typeof import('node:fs')>();
  return { ...fs, writeFileSync: vi.fn(fs.writeFileSync) };
});

const KEYS = ['a', 'b\t"é"\n', 'c'] as const;

function load(path: string): Journal {
  const journal = new Journal(path);
  journal.load();
  return journal;
}

function contents(path: string): (string | undefined)[] {
  const journal = load(path);
  return KEYS.map((key) => journal.get(key));
}

function append(path: string, key: string, value: string): void {
  const journal = load(path);
  journal.set(key, value);
  journal.flush();
  journal.release();
}

/** A journal of several frames, and what it holds when cut at a given length. */
function history(path: string): { bytes: Buffer; stateAt(length: number): unknown } {
  const states = [{ size: 0, state: contents(path) }];
  for (const [key, value] of [
    [0, '1'],
    [1, 'ü\t2'],
    [0, '3'],
    [1, ''],
  ] as const) {
    append(path, KEYS[key], value);
    states.push({ size: statSync(path).size, state: contents(path) });
  }
  expect(states.map(({ state }) => state.join())).toEqual([',,', '1,,', '1,ü\t2,', '3,ü\t2,', '3,,']);
  return { bytes: readFileSync(path), stateAt: (length) => states.findLast(({ size }) => size <= length)?.state };
}

describe('the journal', () => {
  it('keeps its whole frames and takes more, when cut at any byte', () => {
    const path = new Sandbox().path('journal');
    const { bytes, stateAt } = history(path);
    for (let length = 0; length <= bytes.length; length++) {
      writeFileSync(path, bytes.subarray(0, length));
      const before = contents(path);
      expect(before).toEqual(stateAt(length));
      append(path, 'c', 'new');
      expect(contents(path)).toEqual([before[0], before[1], 'new']);
    }
  });

  it('believes nothing from a damaged byte on, its format version included', () => {
    const path = new Sandbox().path('journal');
    const { bytes, stateAt } = history(path);
    for (let index = 0; index < bytes.length; index++) {
      writeFileSync(
        path,
        bytes.map((byte, at) => (at === index ? byte ^ 3 : byte)),
      );
      expect(contents(path)).toEqual(stateAt(index));
    }
  });

  it('compacts', () => {
    const path = new Sandbox().path('journal');
    append(path, 'c', 'kept');
    const journal = new Journal(path);
    for (let round = 1; round <= 1000; round++) {
      journal.load();
      journal.set('a', String(round));
      journal.flush();
      journal.release();
    }
    expect(contents(path)).toEqual(['1000', undefined, 'kept']);
    expect(statSync(path).size).toBeLessThan(7000);
  });

  it('compacts more entries than a frame holds, and appends after that', () => {
    const path = new Sandbox().path('journal');
    const keys = Array.from({ length: 1234 }, (_, index) => `k${index}`);
    const journal = load(path);
    for (const value of ['outdated', 'new']) for (const key of keys) journal.set(key, value);
    journal.flush();
    journal.release();
    journal.load();
    journal.set('a', '1');
    journal.flush();
    journal.release();
    expect(readFileSync(path, 'utf8')).not.toContain('outdated');
    const reloaded = load(path);
    expect(keys.filter((key) => reloaded.get(key) !== 'new')).toEqual([]);
    expect(reloaded.get('a')).toBe('1');
  });

  it('reports a full disk, and is sound once there is room', () => {
    const path = new Sandbox().path('journal');
    append(path, 'a', '1');
    const journal = load(path);
    journal.set('a', '2');
    vi.mocked(writeFileSync).mockImplementationOnce((file, data) => {
      writeFileSync(file, (data as Buffer).subarray(0, 9));
      throw Object.assign(new Error('full'), { code: 'ENOSPC' });
    });
    expect(() => journal.flush()).toThrow(expect.objectContaining({ message: 'cannot write the journal (ENOSPC)' }));
    expect(contents(path)[0]).toBe('1');
    journal.set('c', '3');
    journal.flush();
    journal.release();
    expect(contents(path)).toEqual(['2', undefined, '3']);
  });

  it('fails a build once if it cannot be written', async () => {
    const box = new Sandbox();
    box.write('.state', 'a file in place of the directory');
    const steps = ['a', 'b'].map((key) => ({ key, signature: 0, run: async () => 1 }));
    const { errors } = await box.build((action) => Promise.all(steps.map((step) => action.step(step))), {
      keepGoing: true,
    });
    expect(errors).toEqual([expect.any(BuildError)]);
  });
});
