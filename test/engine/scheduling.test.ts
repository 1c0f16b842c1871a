import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { createRules, openEngine, type Action, type Progress } from '../../src/engine/index.js';
import { UserError } from '../../src/system/errors.js';
import { messagesOf, Sandbox } from './sandbox.js';

interface Module {
  readonly imports?: readonly string[];
  readonly cost?: number;
  readonly work?: (action: Action) => Promise<unknown>;
}

/** A task for each module, which waits for its imports and then runs a job in a step. */
function buildAll(modules: Record<string, Module>): (action: Action) => Promise<unknown> {
  const visit = (parent: Action, key: string): Promise<void> => {
    const { imports = [], cost = 1, work = async () => undefined } = modules[key] ?? {};
    const run = async (action: Action): Promise<void> => {
      await Promise.all(imports.map((name) => visit(action, name)));
      await action.step({ key, signature: 0, run: (inner) => inner.job(() => work(inner)) });
    };
    return parent.task(key, run, { cost });
  };
  return (action) => Promise.all(Object.keys(modules).map((key) => visit(action, key)));
}

const keysOf = (jobs: readonly { key: string }[]): string[] => jobs.map(({ key }) => key);
const failing = (message: string) => () => Promise.reject(new Error(message));

describe('jobs', () => {
  it('start longest remaining path first, also when they have only just become ready', async () => {
    const modules = { lone: { cost: 2.5 }, c: { imports: ['b'], cost: 2 }, b: { imports: ['a'] }, a: {}, tiny: {} };
    const { jobs } = await new Sandbox().build(buildAll(modules), { jobs: 1 });
    expect(keysOf(jobs)).toEqual(['a', 'b', 'lone', 'c', 'tiny']);
  });

  it('are ordered by measured durations once there are any', async () => {
    const box = new Sandbox();
    const main = buildAll({ quick: { cost: 9 }, slow: { work: () => sleep(150) } });
    expect(keysOf((await box.build(main, { jobs: 1 })).jobs)).toEqual(['quick', 'slow']);
    expect(keysOf((await box.build(main, { jobs: 1, rebuild: true })).jobs)).toEqual(['slow', 'quick']);
  });

  it('fill every slot and no more, and resources limit them further', async () => {
    const disk = createRules().resource('disk', 4);
    let [running, most] = [0, 0];
    const work = async (): Promise<void> => {
      most = Math.max(most, ++running);
      await sleep(5);
      running--;
    };
    const times = (run: (action: Action) => Promise<void>) =>
      new Sandbox().build((action) => Promise.all(Array.from({ length: 9 }, () => run(action))), { jobs: 3 });
    const { jobs } = await times((action) => action.job(work));
    expect([most, new Set(jobs.map(({ slot }) => slot))]).toEqual([3, new Set([0, 1, 2])]);
    most = 0;
    await times((action) => action.withResource(disk, 2, () => action.job(work)));
    expect(most).toBe(2);
    expect((await times((action) => action.withResource(disk, 5, work))).errors).toEqual([expect.any(UserError)]);
  });

  it('on the longest chain are marked critical', async () => {
    const work = () => sleep(100);
    const { jobs } = await new Sandbox().build(
      buildAll({ side: {}, a: { work }, b: { imports: ['a', 'side'], work } }),
    );
    expect(keysOf(jobs.filter(({ critical }) => critical))).toEqual(['a', 'b']);
  });

  it('count towards progress', async () => {
    const engine = openEngine({ root: new Sandbox().root, journal: 'journal' });
    const seen: Progress[] = [];
    const main = buildAll({ a: {}, b: { imports: ['a'], work: async () => seen.push(engine.progress()) } });
    await engine.build(main);
    await engine.build(main, { rebuild: true });
    expect(seen).toEqual([undefined, expect.any(Number)].map((secondsLeft) => ({ done: 1, total: 2, secondsLeft })));
    expect(engine.progress()).toMatchObject({ done: 2, total: 2 });
  });
});

describe('a failure', () => {
  it('stops new jobs, lets running ones finish, and is reported once', async () => {
    const box = new Sandbox();
    const modules = { bad: { cost: 9, work: failing('bad') }, slow: { cost: 8, work: () => sleep(30) }, later: {} };
    const main = buildAll({ ...modules, user: { imports: ['bad'] } });
    const result = await box.build(main);
    expect([messagesOf(result), keysOf(result.jobs), result.value]).toEqual([['bad'], ['bad', 'slow'], undefined]);
    expect(keysOf((await box.build(main, { keepGoing: true })).jobs).sort()).toEqual(['bad', 'later']);
  });

  it('in a task that nobody awaits still fails the build', async () => {
    const result = await new Sandbox().build(async (action) => {
      void action.task('forgotten', () => sleep(10).then(failing('late')));
    });
    expect(messagesOf(result)).toEqual(['late']);
  });

  it('is not what an abort is', async () => {
    const aborter = new AbortController();
    const work = async ({ signal }: Action): Promise<void> => {
      setImmediate(() => aborter.abort());
      await once(signal, 'abort');
      throw new Error('killed');
    };
    const main = buildAll({ a: { work, cost: 2 }, b: {} });
    const result = await new Sandbox().build(main, { jobs: 1, signal: aborter.signal, keepGoing: true });
    expect([result.value, result.errors, keysOf(result.jobs)]).toEqual([undefined, [], ['a']]);
  });
});

describe('the graph', () => {
  it('names each cycle of tasks', async () => {
    const modules = {
      a: { imports: ['b'] },
      b: { imports: ['c'] },
      c: { imports: ['a'] },
      d: { imports: ['d'] },
      e: {},
    };
    const result = await new Sandbox().build(buildAll(modules), { keepGoing: true });
    expect(messagesOf(result)).toEqual(['dependency cycle: b -> c -> a -> b', 'dependency cycle: d -> d']);
    expect(result.errors[0]).toBeInstanceOf(UserError);
    expect(keysOf(result.jobs)).toEqual(['e']);
  });

  it('names a cycle through rules and steps', async () => {
    const rules = createRules();
    rules.file('a', (action) => action.step({ key: 's', signature: 0, run: (inner) => inner.orderOnly(['a']) }));
    const result = await new Sandbox().build((action) => action.need(['a']), { rules });
    expect(messagesOf(result)).toEqual(['dependency cycle: a -> s -> a']);
  });

  it('may be deeper than the stack', async () => {
    const descend = (parent: Action, depth: number): Promise<number> =>
      parent.task(`t${depth}`, async (action) => {
        if (depth > 0) return (await descend(action, depth - 1)) + 1;
        return action.job(async () => 0);
      });
    expect((await new Sandbox().build((action) => descend(action, 30_000))).value).toBe(30_000);
  });
});
