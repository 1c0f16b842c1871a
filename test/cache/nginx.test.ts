import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ownFile } from '../../src/system/installation.js';
import { Sandbox } from '../engine/sandbox.js';
import { Client } from './client.js';
import { Server } from './server.js';

const nginx = ['/usr/sbin/nginx', '/usr/bin/nginx'].find((path) => existsSync(path));

/** Runs nginx on loopback with the configuration in the manual, and gives the cache's URL. */
async function startNginx(program: string): Promise<string> {
  const box = new Sandbox();
  const placeholder = await new Server().start();
  placeholder.stop();
  const [, block = ''] = /```nginx\n(.*?)```/s.exec(readFileSync(ownFile('docs/cache.md'), 'utf8')) ?? [];
  const server = block
    .replace('8080', new URL(placeholder.url).host)
    .replace('/var/lib/hbuild', box.root)
    .replace('/etc/nginx', box.root);
  const temporaries = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  box.write('hbuild.htpasswd', 'ci:{PLAIN}secret\n');
  box.write(
    'nginx.conf',
    `daemon off; master_process off; pid pid; error_log log; user root; events {}
    http { access_log off; ${temporaries.join(' ')} ${server} }`,
  );
  const child = spawn(program, ['-p', box.root, '-c', 'nginx.conf', '-e', 'log'], { stdio: 'ignore' });
  const ended = once(child, 'exit');
  onTestFinished(async () => void (child.kill('SIGKILL'), await ended));
  await vi.waitFor(() => expect(existsSync(box.path('pid'))).toBe(true), 10_000);
  return `${placeholder.url}/cache`;
}

describe.skipIf(nginx === undefined)('nginx with WebDAV', () => {
  it('takes results from a build with a password and serves them to one without', async () => {
    const url = await startNginx(nginx ?? '');
    const big = 'x'.repeat(5 << 20);
    const writer = new Client({ remote: { url: url.replace('//', '//ci:secret@'), readOnly: false } });
    for (const version of [1, 2]) await writer.store('k', { a: `${version}`, big, empty: '' }, version);
    const reader = new Client({ remote: { url, readOnly: false } });
    expect(await reader.restore('k', ['a', 'big', 'empty'], 1)).toBe(1);
    expect(await reader.restore('unknown', ['a'])).toBeUndefined();
    expect([reader.read('out/a'), reader.read('out/big') === big]).toEqual(['1', true]);
    expect([writer.warnings, reader.warnings]).toEqual([[], []]);
    await reader.store('l', { a: 'a' });
    expect(reader.warnings).toEqual([expect.stringContaining('401')]);
  });
});
