import { describe, expect, it } from 'vitest';
import { Excerpt } from '../../src/system/excerpt.js';
import { runCommand, streamCommand, type Command } from '../../src/system/process.js';

const shell = (script: string): Command => ({ program: 'sh', args: ['-c', script] });

describe('a command', () => {
  it('may print more than a string can hold, and keeps its status and last words', async () => {
    const result = await runCommand(shell('echo first; head -c 600000000 /dev/zero && echo last && exit 3'));
    expect([result.status, result.output.slice(0, 6), result.output.slice(-5)]).toEqual([3, 'first\n', 'last\n']);
    expect(result.output.includes('characters are left out here')).toBe(true);
    expect(() => result.stdout).toThrow('printed more than the limit');
  });

  it('fails if a signal ends it', async () => {
    const { status, output } = await runCommand(shell('echo é; kill -KILL $$'));
    expect([status, output]).toEqual([128, 'é\nsh was ended by SIGKILL\n']);
  });

  it('is an error if it cannot start, or its output cannot be kept', async () => {
    await expect(runCommand({ program: '/no/such', args: [] })).rejects.toThrow('cannot run /no/such (ENOENT)');
    await expect(runCommand(shell(' '.repeat(2 ** 22)))).rejects.toThrow('cannot run sh (E2BIG)');
    const refuse = (): never => {
      throw new Error('no room');
    };
    await expect(streamCommand(shell('yes'), refuse)).rejects.toThrow('no room');
  });
});

it('an excerpt is the whole text, or says exactly what it lacks', () => {
  const excerpt = new Excerpt(3);
  for (const piece of ['ab', 'cde', 'f']) excerpt.add(piece);
  expect(excerpt.text()).toBe('abcdef');
  for (const piece of ['ghijklmn', 'o']) excerpt.add(piece);
  expect(excerpt.text('log')).toBe('abc\n[9 characters are left out here; the whole output is in log]\nmno');
});
