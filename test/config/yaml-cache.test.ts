import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { parseYamlCached } from '../../src/config/yaml-cache.js';

it('reuses an entry only while it and its source are unchanged', async () => {
  const home = mkdtempSync(join(tmpdir(), 'hbuild-config-'));
  vi.stubEnv('XDG_CACHE_HOME', home);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(home, { recursive: true });
  });
  const first = await parseYamlCached('one', 'f');
  const directory = join(home, 'hbuild', 'flavours');
  const entry = join(directory, ...readdirSync(directory));

  utimesSync(entry, 0, 0);
  expect(await parseYamlCached('one', 'f')).toEqual(first);
  expect(statSync(entry).mtimeMs).toBe(0);

  writeFileSync(entry, readFileSync(entry, 'utf8').replace('one', 'bad'));
  expect(await parseYamlCached('one', 'f')).toEqual(first);
  expect(await parseYamlCached('two', 'f')).toMatchObject({ text: 'two' });

  vi.stubEnv('XDG_CACHE_HOME', join(entry, 'not-a-directory'));
  expect(await parseYamlCached('one', 'f')).toEqual(first);
});
