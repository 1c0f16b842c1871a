import { mkdirSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { createPaint, withoutColour } from '../../src/report/colour.js';
import type { BuildEvent } from '../../src/report/events.js';
import { Terminal, wantsColour, type TerminalOptions } from '../../src/report/index.js';
import { ERASE, layOut } from '../../src/report/live-view.js';
import { duration } from '../../src/report/wording.js';
import { ReportedError, UserError } from '../../src/system/errors.js';
import { BEGIN, compiled, END, scratchTree } from './sample.js';

const root = scratchTree('p/A.hs');
const progress = { done: 3, total: 12, secondsLeft: 75 };
const warning = { text: '\nA.hs:2:1: warning: [-Wall]\n    100% unused\n  |\n2 | x = 1\n  | ^\n', directory: 'p' };
const shownWarning = 'p/A.hs:2:1: warning: [-Wall]\n    100% unused\n  |\n2 | x = 1\n  | ^\n';
const start: BuildEvent = { ...compiled('A'), event: 'start', command: ['ghc', "it's here"], verbose: false };

function run(events: BuildEvent[], options: Partial<TerminalOptions> = {}, isTTY = false): Terminal & { text: string } {
  const terminal = new Terminal({
    ...{ root, cwd: root, colour: false, progressInfo: 'brief', verbosity: 'normal', explain: false, colours: {} },
    ...{ progress: () => progress, env: {}, stream: { isTTY, write: (text: string) => (result.text += text) } },
    ...options,
  });
  const result: Terminal & { text: string } = Object.assign(terminal, { text: '' });
  for (const event of events) terminal.listen(event);
  return result;
}

describe('without a terminal', () => {
  test('prints a line for each step, its diagnostics, and the counts', () => {
    const restored = compiled('Main', { outcome: 'restored', component: 'exe:x', stage: 0, ways: ['v', 'dyn'] });
    const fresh: BuildEvent = { ...compiled('B'), event: 'up-to-date' };
    expect(run([BEGIN, start, compiled('A', { diagnostics: warning }), restored, fresh, END]).text).toBe(
      `compile A (p)\n${shownWarning}compile Main (p:exe:x, stage 0, v+dyn) [restored]\n` +
        'Done: 1 built, 1 restored, 1 up to date (4.0s)\n',
    );
  });

  test('shows a warning once however many ways give it, and again in the next build', () => {
    const more = { ...warning, text: `${warning.text}\nA.hs:9:1: warning: only when profiling\n` };
    const build = [
      BEGIN,
      compiled('A', { diagnostics: warning }),
      compiled('A', { ways: ['p'], diagnostics: more }),
      END,
    ];
    const once = `${shownWarning}p/A.hs:9:1: warning: only when profiling\n`;
    expect(run([...build, ...build], { verbosity: 'quiet' }).text).toBe(once + once);
  });

  test('reports a failure even when quiet', () => {
    const events: BuildEvent[] = [
      BEGIN,
      compiled('A', { outcome: 'failed' }),
      { ...END, outcome: 'failure' } as BuildEvent,
    ];
    expect(run(events, { verbosity: 'quiet' }).text).toBe(
      'compile A (p) [failed]\nFailed: 1 failed, 0 built, 0 restored, 0 up to date (4.0s)\n',
    );
  });

  test('explains, lists what is out of date, and prints commands', () => {
    const link = compiled('', { kind: 'link', module: undefined, file: 'p/x', reason: 'A.o\nchanged' });
    expect(run([link], { explain: true, progressInfo: 'none', cwd: `${root}/p` }).text).toBe(
      'link x (p): A.o changed\n',
    );
    expect(run([{ ...compiled('A'), event: 'out-of-date' }]).text).toBe('would compile A (p): it is new\n');
    expect(run([start], { verbosity: 'verbose' }).text).toBe("ghc 'it'\\''s here'\n");
    expect(run([{ ...start, verbose: true }]).text).toContain('ghc ');
  });

  test('colours severities and carets, and takes the colours of the user', () => {
    const events = [BEGIN, compiled('A', { diagnostics: warning }), END];
    const { text } = run(events, { colour: true, colours: { progress: '94', success: '4' } });
    for (const part of ['[1;33mwarning:', '[1;33m^', '[94mcompile', '[4mDone']) expect(text).toContain(part);
    expect(withoutColour(text)).toBe(run(events).text);
  });

  test('annotates for GitHub from the workspace', () => {
    const text = `${warning.text}a,b.hs:(1,2)-(3,4): error: bad\n<no location info>: error: worse`;
    const env = { GITHUB_ACTIONS: 'true', GITHUB_WORKSPACE: root };
    const lines = run([compiled('A', { diagnostics: { ...warning, text } })], { env, cwd: `${root}/p` }).text.split(
      '\n',
    );
    expect(lines.filter((line) => line.startsWith('::'))).toEqual([
      '::warning file=p/A.hs,line=2,col=1::[-Wall]%0A    100%25 unused%0A  |%0A2 | x = 1%0A  | ^',
      '::error file=p/a%2Cb.hs,line=1,endLine=3::bad',
      '::error::<no location info>: error: worse',
    ]);
  });

  test.each<Partial<TerminalOptions>>([
    {},
    { colour: true, explain: true, progressInfo: 'unicorn' },
    { verbosity: 'quiet', env: { GITHUB_ACTIONS: 'true' } },
  ])('replays what an up-to-date build prints, with %j', (options) => {
    const note: BuildEvent = { event: 'message', level: 'note', text: 'no profiling libraries' };
    const steps = [compiled('A', { diagnostics: warning }), compiled('B', { outcome: 'restored' })];
    const first = run([note, BEGIN, { ...note, text: 'waiting', transient: true }, start, ...steps, END], options);
    const second = run(
      [note, BEGIN, ...steps.map((step) => ({ ...step, event: 'up-to-date' as const })), END],
      options,
    );
    expect(first.replay()).toBe(second.text.replace(' (4.0s)', ''));
    expect(first.replay()).toContain('unused');
  });
});

describe('errors', () => {
  function shown(error: unknown, env = {}): string {
    const terminal = run([], { env });
    terminal.error(error);
    return terminal.text;
  }

  test('have a place, facts and a hint', () => {
    const details = {
      at: { file: `${root}/p/p.cabal`, line: 3 },
      facts: [`see ${root}/q/q.cabal:1`],
      hint: 'rename it',
    };
    expect(shown(new UserError('two p', details))).toBe(
      'p/p.cabal:3: error: two p\n  see q/q.cabal:1\n  hint: rename it\n',
    );
    expect(shown(new ReportedError('shown already'))).toBe('');
  });

  test('of the system take one line', () => {
    const full = Object.assign(new Error('raw'), { code: 'ENOSPC', syscall: 'write' });
    expect(shown(full)).toMatch(/^hbuild: error: cannot write: no space left on device \(ENOSPC\); free.*\n$/);
    expect.assertions(2);
    try {
      mkdirSync(`${root}/p/A.hs/x`);
    } catch (error) {
      expect(shown(error)).toBe('hbuild: error: cannot create p/A.hs/x: not a directory (ENOTDIR)\n');
    }
  });

  test('have a stack only with HBUILD_DEBUG', () => {
    expect(shown(new TypeError('oops'))).not.toContain('terminal.test');
    expect(shown(new TypeError('oops'), { HBUILD_DEBUG: '1' })).toContain('terminal.test');
  });
});

describe('on a terminal', () => {
  afterEach(() => vi.useRealTimers());

  test('draws running steps, erases them before other output, and leaves no timer', () => {
    vi.useFakeTimers();
    const terminal = run([BEGIN, start], {}, true);
    vi.advanceTimersByTime(150);
    expect(terminal.text).toMatch(/3\/12, 1m15s left\n.*compile A \(p\)/);
    terminal.text = '';
    terminal.listen(compiled('A', { diagnostics: warning }));
    expect(terminal.text).toContain(ERASE + shownWarning);
    expect(terminal.text).not.toContain('compile A');
    terminal.listen(END);
    expect(terminal.text).toContain(`${ERASE}Done:`);
    expect(vi.getTimerCount()).toBe(0);
  });

  test('fits any size', () => {
    const steps = Array.from({ length: 30 }, () => ({ step: compiled('Long.\n'.repeat(30)), seconds: 3 }));
    for (let columns = 2; columns < 130; columns++) {
      const rows = 2 + (columns % 20);
      const lines = layOut(steps, progress, { columns, rows }, { paint: createPaint(false, {}), unicorn: true });
      expect(lines.length).toBeLessThan(rows);
      expect(lines.filter((line) => line.length >= columns || line.includes('\n'))).toEqual([]);
    }
  });
});

test('the flag, then NO_COLOR, then the terminal decide on colour', () => {
  const tty = { isTTY: true };
  expect([wantsColour(true, { NO_COLOR: '1' }, {}), wantsColour(undefined, { NO_COLOR: '' }, tty)]).toEqual([
    true,
    true,
  ]);
  expect([wantsColour(false, {}, tty), wantsColour(undefined, { NO_COLOR: '1' }, tty)]).toEqual([false, false]);
  expect(wantsColour(undefined, {}, {})).toBe(false);
});

test('durations carry over to the next unit', () => {
  expect([0.421, 0.999, 59.99, 125, 3720].map(duration)).toEqual(['0.42s', '1.0s', '1m00s', '2m05s', '1h02m']);
});
