import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readIfPresent } from '../../src/system/whole-files.js';
import { environment, type Launch } from './measure.js';

/** nginx with WebDAV on loopback. */
export async function startNginx(directory: string): Promise<{ url: string; stop(): void }> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  probe.close();
  mkdirSync(directory);
  const temporaries = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  const server = `listen 127.0.0.1:${port}; root data; dav_methods PUT; create_full_put_path on; client_max_body_size 0;`;
  const config = `daemon off; master_process off; pid pid; events {} http { access_log off; sendfile on; ${temporaries.join(' ')} server { ${server} } }`;
  writeFileSync(join(directory, 'nginx.conf'), config);
  const program = existsSync('/usr/sbin/nginx') ? '/usr/sbin/nginx' : 'nginx';
  const child = spawn(program, ['-p', directory, '-c', 'nginx.conf', '-e', 'log'], { stdio: 'ignore' });
  await once(child, 'spawn');
  for (let tries = 0; tries < 100 && !existsSync(join(directory, 'pid')); tries++) await sleep(50);
  return { url: `http://127.0.0.1:${port}`, stop: () => child.kill() };
}

/** `hbuild --watch`, followed through its events. `finished` waits for the end of the next build. */
export function startWatching(launch: Launch, events: string): { finished(): Promise<void>; stop(): Promise<unknown> } {
  const [program, ...args] = launch.command;
  const options = { cwd: launch.cwd, env: environment(launch.env), stdio: 'ignore' } as const;
  const child = spawn(program, [...args, '--watch', `--events=${events}`], options);
  const exited = once(child, 'exit');
  let seen = 0;
  return {
    async finished() {
      for (const deadline = Date.now() + 600_000; child.exitCode === null && Date.now() < deadline; await sleep(10)) {
        const ends = (readIfPresent(events) ?? '').match(/"event":"end".*/g) ?? [];
        if (ends.length === seen) continue;
        seen = ends.length;
        if (ends.at(-1)?.includes('success')) return;
        break;
      }
      throw new Error('a build under --watch did not succeed');
    },
    stop: () => (child.kill('SIGINT'), exited),
  };
}
