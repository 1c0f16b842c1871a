import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, readlinkSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { writeTarball } from '../../../src/rules/products/tar-format.js';

it('writes names of any length so that tar reads them, whatever their order', async () => {
  const directory = mkdtempSync(join(tmpdir(), 'hbuild-tar-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const names = [1, 95, 96, 97, 100, 101, 200].flatMap((length) => [
    `top/${'f'.repeat(length)}`,
    `top/${'d'.repeat(length)}/é ü`,
    `top/${'d'.repeat(length)}/${'e'.repeat(length)}/x`,
  ]);
  const link = { path: 'top/link', link: 'f'.repeat(200) };
  const entries = [...names.map((path) => ({ path, text: path })), link];
  await writeTarball(join(directory, 'a.tgz'), entries);
  await writeTarball(join(directory, 'b.tgz'), entries.toReversed());
  expect(readFileSync(join(directory, 'a.tgz'))).toEqual(readFileSync(join(directory, 'b.tgz')));
  execFileSync('tar', ['xzf', 'a.tgz'], { cwd: directory });
  expect(names.map((name) => readFileSync(join(directory, name), 'utf8'))).toEqual(names);
  expect(readlinkSync(join(directory, link.path))).toBe(link.link);
});
