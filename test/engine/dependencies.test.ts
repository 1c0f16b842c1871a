import { cpSync, symlinkSync, utimesSync } from 'node:fs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { createRules, openEngine, type Action } from '../../src/engine/index.js';
import { digestOf } from '../../src/system/digest.js';
import { digestOfFile } from '../../src/system/file-digest.js';
import { observe } from '../../src/system/observations.js';
import { messagesOf, Sandbox } from './sandbox.js';

vi.mock('../../src/system/file-digest.js', { spy: true });
afterEach(() => vi.unstubAllEnvs());

describe('a step', () => {
  it('runs again for content, not for times, even if size and mtime stay', async () => {
    const box = new Sandbox();
    const run = (action: Action) => action.need(['./a']);
    const write = (text: string, time: number) => (box.write('a', text), utimesSync(box.path('a'), time, time));
    write('1', 1000);
    expect(await box.cause(run)).toEqual({ kind: 'new' });
    write('1', 2000);
    expect(await box.cause(run)).toBeUndefined();
    write('2', 2000);
    expect(await box.cause(run)).toEqual({ kind: 'file', name: 'a' });
    expect(await box.cause(run, { rebuild: true })).toEqual({ kind: 'forced' });
  });

  it('gives its remembered value, and runs once however many ask', async () => {
    const box = new Sandbox();
    let runs = 0;
    const step = { key: 'a\t"b"\né', signature: 1, run: async () => ({ text: 'x\n\ty\u2028', run: ++runs }) };
    const main = (action: Action) => Promise.all([action.step(step), action.step(step)]);
    const { value } = await box.build(main);
    expect((await box.build(main)).value).toEqual(value);
    expect(runs).toBe(1);
  });

  it('is not remembered after a failure, yet still knows its last signature', async () => {
    const box = new Sandbox();
    const pass = () => undefined;
    const fail = () => Promise.reject(new Error('no'));
    await box.cause(pass, { signature: ['-O0'] });
    await expect(box.cause(fail, { signature: ['-O1'] })).rejects.toThrow('no');
    expect(await box.cause(pass, { signature: ['-O2'] })).toEqual({
      kind: 'signature',
      before: ['-O0'],
      after: ['-O2'],
    });
    await expect(box.cause(fail, { signature: ['-O2'], rebuild: true })).rejects.toThrow('no');
    expect(await box.cause(pass, { signature: ['-O2'] })).toEqual({ kind: 'new' });
  });

  it('is not remembered if it swallowed the failure of a dependency', async () => {
    const box = new Sandbox();
    const run = (action: Action) => action.need(['missing']).catch(() => undefined);
    await box.cause(run);
    expect(await box.cause(run)).toBeDefined();
  });

  it('runs again when an output is changed or removed', async () => {
    const box = new Sandbox();
    const run = (action: Action) => (box.write('out', 'x'), action.produces(['out']));
    await box.cause(run);
    box.write('out', 'y');
    expect(await box.cause(run)).toEqual({ kind: 'output', name: 'out' });
    box.remove('out');
    expect(await box.cause(run)).toEqual({ kind: 'output', name: 'out' });
    expect(await box.cause(run)).toBeUndefined();
  });

  it.each(['probe', 'needed'] as const)('depends on absence through %s, outside the root too', async (method) => {
    const [box, outside] = [new Sandbox(), new Sandbox()];
    const name = outside.path('h');
    const run = (action: Action) => (method === 'probe' ? action.probe(name) : action.needed([name]));
    await box.cause(run);
    expect(await box.cause(run)).toBeUndefined();
    outside.write('h', '');
    expect(await box.cause(run)).toEqual({ kind: 'file', name });
    expect(await box.cause(run)).toBeUndefined();
  });

  it('depends on existence, listings and variables', async () => {
    const box = new Sandbox();
    let listed: string[] = [];
    const run = (action: Action) => {
      action.exists('flag');
      action.env('HBUILD_TEST_SECRET');
      listed = action.list('src', ['**/*.{hs,lhs}', 'data/?.txt']);
    };
    await box.cause(run);
    box.write('flag', '1');
    expect(await box.cause(run)).toEqual({ kind: 'file', name: 'flag' });
    for (const name of ['A.hs', 'B/C.lhs', 'data/1.txt', 'data/12.txt', 'D.hs/x']) box.write(`src/${name}`, '');
    symlinkSync('..', box.path('src/B/loop'));
    expect(await box.cause(run)).toEqual({ kind: 'listing', name: 'src' });
    expect(listed).toEqual(['A.hs', 'B/C.lhs', 'data/1.txt']);
    for (const name of ['flag', 'src/A.hs', 'src/other.c']) box.write(name, '2');
    expect(await box.cause(run)).toBeUndefined();
    vi.stubEnv('HBUILD_TEST_SECRET', 'sesame');
    expect(await box.cause(run)).toEqual({ kind: 'env', name: 'HBUILD_TEST_SECRET' });
    expect(box.read('.state/journal')).not.toContain('sesame');
  });

  it('depends on an oracle by its answer, and on nothing with alwaysRerun', async () => {
    const box = new Sandbox();
    const rules = createRules();
    let version = 1;
    const oracle = rules.oracle('version', (tool: string) => `${tool} ${version}`);
    const run = (action: Action) => action.ask(oracle, 'cc');
    await box.cause(run, { rules });
    expect(await box.cause(run, { rules })).toBeUndefined();
    version = 2;
    expect(await box.cause(run, { rules })).toEqual({ kind: 'oracle', name: 'version' });
    expect((await box.build(run, { rules })).repeatable).toBe(false);
    await box.cause((action) => action.alwaysRerun(), { rebuild: true });
    expect(await box.cause((action) => action.alwaysRerun())).toEqual({ kind: 'always' });
  });

  it('stays up to date in a copy of the root', async () => {
    const [box, copy] = [new Sandbox(), new Sandbox()];
    box.write('a', '1');
    await box.cause(async (action) => {
      await action.need([box.path('a')]);
      box.write('b', '2');
      await action.produces([box.path('b')]);
    });
    cpSync(box.root, copy.root, { recursive: true });
    box.remove('a');
    expect(await copy.cause(() => undefined)).toBeUndefined();
  });
});

describe('a file that changes while a rule runs', () => {
  const scripts: Record<string, (action: Action, box: Sandbox) => Promise<unknown>> = {
    'after need': async (action, box) => (await action.need(['a']), box.write('a', 'new')),
    'before needed': (action, box) => (box.write('a', 'new'), action.needed(['a'])),
    'and is put back': async (action, box) => (await action.need(['a']), box.write('a', 'new'), box.write('a', 'old')),
  };

  it.each(Object.entries(scripts))('%s keeps the result from being remembered', async (_name, script) => {
    const box = new Sandbox();
    box.write('a', 'old');
    const run = async (action: Action) => (await script(action, box), action.inputsHeld());
    const result = await box.build((action) => action.step({ key: 'step', signature: undefined, run }));
    expect(result).toMatchObject({ value: false, changedDuringBuild: [box.path('a')] });
    expect(result.observations).toEqual([['stamp', box.path('a'), 'racy']]);
    expect(await box.cause(() => undefined)).toBeDefined();
  });

  it('is told from one that the build produced just before', async () => {
    const box = new Sandbox();
    const run = async (action: Action) => (await action.needed(['h']), action.inputsHeld());
    const result = await box.build(async (action) => {
      await action.step({ key: 'make', signature: 0, run: (inner) => (box.write('h', ''), inner.produces(['h'])) });
      return action.step({ key: 'use', signature: 0, run });
    });
    expect(result).toMatchObject({ value: true, changedDuringBuild: [] });
  });
});

describe('a build', () => {
  it('leaves observations that replay, and nothing for the next one to hash or write', async () => {
    const box = new Sandbox();
    const big = Buffer.alloc(3 << 20, 'x');
    box.write('src/a', '1');
    const run = async (action: Action) => {
      await action.need(action.list('.', ['src/*']));
      await action.probe('absent');
      box.write('out', big);
      return action.produces(['out']);
    };
    const main = (action: Action) => action.step({ key: 'step', signature: 0, run });
    const first = await box.build(main);
    expect(first).toMatchObject({ value: [digestOf(big)], repeatable: true, outputs: new Set([box.path('out')]) });
    expect(first.observations).toHaveLength(5);
    for (const [probe, subject, seen] of first.observations) expect(observe(probe, subject)).toBe(seen);
    const journal = observe('stamp', box.path('.state/journal'));
    vi.mocked(digestOfFile).mockClear();
    const second = await box.build(main);
    expect([...second.observations].sort()).toEqual([...first.observations].sort());
    expect(second.outputs).toEqual(first.outputs);
    expect(digestOfFile).not.toHaveBeenCalled();
    expect(observe('stamp', box.path('.state/journal'))).toBe(journal);
  });

  it('sees the new digest of a file after produces, and at any time with peek', async () => {
    const box = new Sandbox();
    box.write('a', '1');
    const { value } = await box.build(async (action) => {
      const before = await action.probe('a');
      box.write('a', '2');
      const peeked = await action.peek('a');
      await action.produces(['a']);
      return [before, peeked, await action.probe('a')];
    });
    expect(value).toEqual(['1', '2', '2'].map(digestOf));
  });

  it('still observes what a failing step read the last time', async () => {
    const box = new Sandbox();
    await box.cause((action) => action.needed(['header']));
    const run = () => Promise.reject(new Error('no'));
    const result = await box.build((action) => action.step({ key: 'step', signature: 'other', run }));
    expect(messagesOf(result)).toEqual(['no']);
    expect(result.observations).toEqual([['stamp', box.path('header'), null]]);
  });

  it('observes what a failing step probed, and does not vouch for a file that was mended meanwhile', async () => {
    const box = new Sandbox();
    const run = async (action: Action): Promise<never> => {
      box.write('mended', 'too late');
      await action.probe('mended');
      await action.probe('absent');
      throw new Error('no');
    };
    const result = await box.build((action) => action.step({ key: 'step', signature: 1, run }));
    expect(result.observations).toEqual([
      ['stamp', box.path('mended'), 'racy'],
      ['stamp', box.path('absent'), null],
    ]);
  });

  it('notices that another process built in between, or removed the journal', async () => {
    const box = new Sandbox();
    const engine = openEngine({ root: box.root, journal: '.state/journal' });
    let runs = 0;
    const main = (signature: number) => (action: Action) =>
      action.step({ key: 's', signature, run: async () => ++runs });
    await engine.build(main(1));
    await box.build(main(2));
    expect((await engine.build(main(2))).value).toBe(2);
    box.remove('.state');
    expect((await engine.build(main(2))).value).toBe(3);
  });
});
