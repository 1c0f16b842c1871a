import { describe, expect, it, onTestFinished } from 'vitest';
import { digestOf } from '../../src/system/digest.js';
import { Client } from './client.js';
import { Server } from './server.js';

function drop({ cache }: Client, wrong: string): Promise<void> {
  return cache.drop(digestOf('k'), (meta) => meta === wrong);
}

async function serverWith(...results: string[]): Promise<{ url: string; writer: Client }> {
  const server = await new Server().start();
  onTestFinished(() => server.stop());
  const writer = new Client({ remote: { url: server.url, readOnly: false } });
  for (const result of results) await writer.store('k', { a: result }, result);
  return { url: server.url, writer };
}

describe('a dropped result', () => {
  it('goes from the local cache, even while it is being stored, and leaves the others', async () => {
    const client = new Client();
    await client.store('k', { a: 'good' }, 'good');
    const storing = client.store('k', { a: 'bad' }, 'bad');
    await drop(client, 'bad');
    await storing;
    expect(await client.offers('k', ['a'])).toEqual(['good']);
    await client.store('k', { a: 'bad' }, 'bad');
    expect(await client.offers('k', ['a'])).toEqual(['bad', 'good']);
  });

  it('goes from a server, and does not return to it from another local cache', async () => {
    const { url, writer } = await serverWith('bad');
    const machine = (): Client => new Client({ remote: { url, readOnly: false } });
    const auditor = machine();
    await drop(auditor, 'bad');
    expect(await machine().offers('k', ['a'])).toEqual([]);
    await auditor.store('k', { a: 'fresh' }, 'fresh');
    expect(await writer.restore('k', ['a'], 'bad')).toBe('bad');
    await writer.cache.flush();
    expect([await machine().offers('k', ['a']), auditor.warnings]).toEqual([['fresh'], []]);
  });

  it('is refused from then on if the server is only read', async () => {
    const { url } = await serverWith('good', 'bad');
    const remote = { url, readOnly: true };
    const auditor = new Client({ remote });
    expect(await auditor.restore('k', ['a'], 'bad')).toBe('bad');
    await drop(auditor, 'bad');
    expect(await auditor.offers('k', ['a'])).toEqual(['good']);
    expect(await new Client({ remote, directory: auditor.directory }).offers('k', ['a'])).toEqual(['good']);
    expect(await new Client({ remote }).offers('k', ['a'])).toEqual(['bad', 'good']);
  });
});
