import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkProfilePath, createEventLog, createProfile, renderGraph, renderJUnit } from '../../src/report/index.js';
import { UserError } from '../../src/system/errors.js';
import { BEGIN, compiled, END, job, scratchTree } from './sample.js';

const root = scratchTree('file');

describe('the event log', () => {
  test('has each event as soon as it happens, except starts and up-to-date steps', () => {
    const file = join(root, 'new/events');
    const log = createEventLog(file);
    log.listen(BEGIN);
    log.listen({ ...compiled('A'), event: 'start', command: [], verbose: false });
    log.listen({ ...compiled('B'), event: 'up-to-date' });
    log.listen(compiled('A'));
    expect(readFileSync(file, 'utf8')).toBe(`${JSON.stringify(BEGIN)}\n${JSON.stringify(compiled('A'))}\n`);
    log.close();
  });

  test('refuses a path that cannot be written', () => {
    expect(() => createEventLog(join(root, 'file/events'))).toThrow(UserError);
  });

  test.skipIf(!existsSync('/dev/full'))('reports a full disk when it is closed', () => {
    const log = createEventLog('/dev/full');
    log.listen(BEGIN);
    expect(() => log.close()).toThrow(/incomplete/);
  });
});

describe('a profile', () => {
  function written(name: string): unknown {
    const profile = createProfile();
    const blame = { package: 'p', module: 'O' };
    const steps = [compiled('A', { blame }), compiled('B', { blame: { ...blame, orphan: 'Ord T' } })];
    [BEGIN, compiled('Earlier', { blame }), END, BEGIN, ...steps, END].forEach(profile.listen);
    profile.write(join(root, name), [job('compile A', 1, 1500, 2500, true), job('worker', 0, 1000, 1500)]);
    return JSON.parse(readFileSync(join(root, name), 'utf8'));
  }

  test('as JSON joins jobs to the steps of the latest build and sums up the blame', () => {
    expect(written('out/p.json')).toMatchObject({
      format: 1,
      flavour: 'quick',
      jobs: [
        { name: 'worker', kind: 'other', start: 0, seconds: 0.5 },
        { name: 'A (p)', kind: 'compile', start: 0.5, seconds: 1, critical: true },
      ],
      culprits: { modules: [{ module: 'O', compiles: 2, seconds: 2 }], orphans: [{ orphan: 'Ord T', compiles: 1 }] },
    });
  });

  test('as a trace counts in microseconds, and repeats critical jobs on their own track', () => {
    const { traceEvents } = written('p.trace') as { traceEvents: { name: string }[] };
    expect(traceEvents.filter((event) => event.name === 'A (p)')).toMatchObject([
      { ph: 'X', ts: 500_000, dur: 1_000_000, tid: 3 },
      { ph: 'X', tid: 1 },
    ]);
  });

  test.each(['p.txt', 'html', ''])('cannot be named %j', (name) => {
    expect(() => checkProfilePath(name)).toThrow(UserError);
  });
});

describe('a graph', () => {
  const graph = {
    nodes: [{ id: 'end', label: 'a "b" <c>\\', group: 'p' }],
    edges: [
      ['end', 'x'],
      ['end', 'x'],
    ],
  } as const;

  test('in DOT', () => {
    expect(renderGraph(graph, 'dot').split('\n').slice(3)).toEqual([
      '  subgraph cluster_0 { label="p";',
      '    "end" [label="a \\"b\\" <c>\\\\"];',
      '  }',
      '  "x" [label="x"];',
      '  "end" -> "x";',
      '}',
      '',
    ]);
  });

  test('in Mermaid', () => {
    expect(renderGraph(graph, 'mermaid')).toBe(
      'flowchart LR\n  subgraph g0 ["p"]\n    n0["a #34;b#34; #60;c#62;#92;"]\n  end\n  n1["x"]\n  n0 --> n1\n',
    );
  });
});

test('JUnit counts failures and keeps output as text', () => {
  const passed = { package: 'p', suite: 'a"b', passed: true, cached: true, seconds: 1, output: '' };
  const xml = renderJUnit([passed, { ...passed, passed: false, cached: false, output: '\x1b[31m<&>\0\x1b[0m' }]);
  expect(xml).toContain('<testsuite name="p" tests="2" failures="1" errors="0" time="2.000">');
  expect(xml).toContain('name="a&quot;b"');
  expect(xml).toContain('>&lt;&amp;&gt;\ufffd</failure>');
  expect(xml.match(/name="cached"/g)).toHaveLength(1);
});
