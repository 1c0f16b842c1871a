import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, utimesSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { describe, expect, it, onTestFinished } from 'vitest';
import { BuildError } from '../../src/system/errors.js';
import { ownFile } from '../../src/system/installation.js';
import { lockBuildRoot } from '../../src/system/lock.js';
import { Sandbox } from '../engine/sandbox.js';

const neverWait = { onWait: (holder: string) => expect.fail(`waited for ${holder}`) };

/** Starts a process in which `lock()` locks the sandbox's `root` directory. */
function start(box: Sandbox, script: string, ...args: string[]): ChildProcess {
  const outfile = box.path('contender.mjs');
  const contents = `import * as fs from 'node:fs'; import { lockBuildRoot } from './src/system/lock.ts';
    const lock = () => lockBuildRoot('root', { onWait() {} }); ${script}`;
  if (!existsSync(outfile)) {
    buildSync({ stdin: { contents, resolveDir: ownFile() }, outfile, bundle: true, platform: 'node', format: 'esm' });
  }
  const child = spawn(process.execPath, [outfile, ...args], { cwd: box.root, stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

/** The parts of the name of this process's claim on the directory. */
async function claimParts(directory: string): Promise<string[]> {
  const release = await lockBuildRoot(directory, neverWait);
  const [name = ''] = readdirSync(directory);
  release();
  return name.split('.');
}

describe('the lock of a build root', () => {
  it('makes a second process wait and say for whom, until the first is killed', async () => {
    const box = new Sandbox();
    const holder = start(
      box,
      `await lock(); console.log('held'); setInterval(() => {}, 1000);`,
      '--remote-cache=http://me:secret@host',
    );
    await once(holder.stdout!, 'data');
    const holders: string[] = [];
    const onWait = (name: string): void => void (holders.push(name), holder.kill('SIGKILL'));
    (await lockBuildRoot(box.path('root'), { onWait }))();
    expect(holders).toEqual([`process ${holder.pid} (hbuild --remote-cache=http://host)`]);
    expect(readdirSync(box.path('root'))).toEqual([]);
  });

  it('lets one of many in at a time, even when holders die', async () => {
    const box = new Sandbox();
    box.write('count', '0');
    const script = `for (let turn = 1; ; turn++) {
      const release = await lock();
      const count = Number(fs.readFileSync('count', 'utf8'));
      await new Promise((resolve) => setTimeout(resolve, 3));
      fs.writeFileSync('count', String(count + 1));
      if (turn === 10) process.kill(process.pid, 'SIGKILL');
      release();
    }`;
    await Promise.all(Array.from({ length: 4 }, () => once(start(box, script), 'exit')));
    expect(box.read('count')).toBe('40');
  });

  it('is not held by a copy of a living claim', async () => {
    const box = new Sandbox();
    const release = await lockBuildRoot(box.path('root'), neverWait);
    cpSync(box.path('root'), box.path('copy'), { recursive: true });
    (await lockBuildRoot(box.path('copy'), neverWait))();
    release();
    expect(readdirSync(box.path('copy'))).toEqual([]);
  });

  it.skipIf(!existsSync('/proc/self/stat'))('is not held by an earlier process with a living one’s id', async () => {
    const box = new Sandbox();
    box.write((await claimParts(box.root)).with(2, '1').join('.'), '');
    box.write('lock.notes', 'not a claim');
    (await lockBuildRoot(box.root, neverWait))();
    expect(readdirSync(box.root)).toEqual(['lock.notes']);
  });

  it('is held from another machine only as long as the claim is touched', async () => {
    const box = new Sandbox();
    const name = (await claimParts(box.root)).with(3, 'abc').join('.');
    box.write(name, '');
    let waits = 0;
    (await lockBuildRoot(box.root, { onWait: () => (waits++, utimesSync(box.path(name), 1, 1)) }))();
    expect(waits).toBe(1);
  });

  it('stops waiting when aborted', async () => {
    const box = new Sandbox();
    onTestFinished(await lockBuildRoot(box.root, neverWait));
    const aborter = new AbortController();
    const options = { signal: aborter.signal, onWait: () => aborter.abort(new Error('enough')) };
    await expect(lockBuildRoot(box.root, options)).rejects.toThrow('enough');
  });

  it('explains a directory that cannot be made', async () => {
    const box = new Sandbox();
    box.write('file', '');
    await expect(lockBuildRoot(box.path('file/root'), neverWait)).rejects.toThrow(BuildError);
  });
});
