import { describe, expect, it } from 'vitest';
import { createRules, type Action, type Rules } from '../../src/engine/index.js';
import { UserError } from '../../src/system/errors.js';
import { messagesOf, Sandbox } from './sandbox.js';

const nothing = async (): Promise<void> => undefined;
const needing =
  (...targets: string[]) =>
  (action: Action) =>
    action.need(targets);

describe('rules', () => {
  it('make several files in one run, with shared wildcards', async () => {
    const box = new Sandbox();
    const rules = createRules();
    const runs: string[][] = [];
    rules.files(['out/**/*.c', 'include/**/*.h'], async (_action, paths) => {
      runs.push(paths);
      for (const path of paths) box.write(path, path);
    });
    await box.build(needing('out/x/a.c', box.path('include/x/a.h'), 'include/b.h'), { rules });
    expect(runs).toEqual([
      ['out/x/a.c', 'include/x/a.h'],
      ['out/b.c', 'include/b.h'],
    ]);
    expect(['./out/q.c', 'out/q.h'].map((target) => rules.provides(target))).toEqual([true, false]);
  });

  it('prefer an exact path, and refuse to choose between patterns', async () => {
    const box = new Sandbox();
    const rules = createRules();
    for (const pattern of ['a.*', '*.o', 'a.o']) rules.file(pattern, async (_action, path) => box.write(path, pattern));
    rules.file('b.*', nothing);
    await box.build(needing('a.o'), { rules });
    expect(box.read('a.o')).toBe('a.o');
    expect(messagesOf(await box.build(needing('b.o'), { rules }))).toEqual(['2 rules make b.o']);
  });

  it('reach outside the root only when they say so', async () => {
    const [box, outside] = [new Sandbox(), new Sandbox()];
    const rules = createRules();
    const directory = outside.root.split('/').at(-1);
    rules.file('**/*.h', nothing);
    rules.file(`../${directory}/*.txt`, async (_action, path) => box.write(path, 'made'));
    outside.write('system.h', '');
    const result = await box.build(needing(outside.path('system.h'), outside.path('a.txt')), { rules });
    expect([...result.outputs]).toEqual([outside.path('a.txt')]);
  });

  it('run again when their own or their set’s signature changes', async () => {
    const box = new Sandbox();
    let runs = 0;
    for (const [shared, signature] of [
      [1, 1],
      [1, 1],
      [1, 2],
      [2, 2],
    ]) {
      const rules = createRules({ signature: shared });
      rules.file('out', async () => box.write('out', String(++runs)), { signature });
      await box.build(needing('out'), { rules });
    }
    expect(runs).toBe(3);
  });

  it('build order-only files without depending on them', async () => {
    const box = new Sandbox();
    const rules = createRules();
    rules.file('first', async (action) => box.write('first', await action.readText('source')));
    const run = (action: Action) => action.orderOnly(['first']);
    box.write('source', '1');
    await box.cause(run, { rules });
    box.write('source', '2');
    expect(await box.cause(run, { rules })).toBeUndefined();
    expect(box.read('first')).toBe('2');
  });

  it('run a phony rule, and whatever needs it, in every build', async () => {
    const box = new Sandbox();
    const rules = createRules();
    let runs = 0;
    rules.phony('check', async () => void runs++);
    await box.cause(needing('check', 'check'), { rules });
    expect(await box.cause(needing('check'), { rules })).toEqual({ kind: 'always' });
    expect([runs, rules.phonyNames()]).toEqual([2, ['check']]);
  });

  it('run commands, and report what a failed one printed', async () => {
    const box = new Sandbox();
    box.write('sub/file', 'text');
    expect((await box.build((action) => action.command('cat', ['file'], { cwd: 'sub' }))).value).toBe('text');
    const { errors } = await box.build((action) => action.command('sh', ['-c', 'echo oops >&2; exit 3']));
    expect(errors).toMatchObject([
      { message: expect.stringContaining('status 3'), details: { facts: [expect.anything(), 'oops'] } },
    ]);
  });

  it('name a file that is missing or was not made', async () => {
    const box = new Sandbox();
    const rules = createRules();
    rules.file('lazy', nothing);
    const result = await box.build(needing('lazy'), { rules });
    expect(messagesOf(result)).toEqual(['the rule for lazy did not make lazy']);
    expect(messagesOf(await box.build(needing('gone')))).toEqual(['gone does not exist, and no rule makes it']);
  });

  it.each<(rules: Rules) => unknown>([
    (rules) => rules.files(['*.c', 'x.h'], nothing),
    (rules) => rules.files([], nothing),
    (rules) => rules.file('x', undefined as never),
    (rules) => (rules.file('x', nothing), rules.phony('x', nothing)),
    (rules) => (rules.oracle('x', nothing), rules.oracle('x', nothing)),
    (rules) => rules.resource('x', 0),
  ])('are refused when malformed (%#)', (define) => {
    expect(() => define(createRules())).toThrow(UserError);
  });
});
