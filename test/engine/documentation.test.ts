import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { describe, expect, it, vi } from 'vitest';
import { createRules, type Rules } from '../../src/engine/index.js';
import { ownFile } from '../../src/system/installation.js';
import { Sandbox } from './sandbox.js';

const page = readFileSync(ownFile('docs/engine.md'), 'utf8');
const [rulesFile = '', program = '', ...untested] = [...page.matchAll(/```js\n(.*?)```/gs)].map(([, code]) => code);

describe('the examples in the manual', () => {
  it('are all tested here', () => expect(untested).toEqual([]));

  it('generate a module and add a target', async () => {
    const box = new Sandbox();
    box.write('hbuild.rules.mjs', rulesFile);
    box.write('VERSION', '1.2\n');
    box.write('changes/a.md', 'Faster');
    const module = (await import(box.path('hbuild.rules.mjs'))) as { default(rules: Rules, context: object): void };
    const rules = createRules();
    module.default(rules, { root: box.root, generated: (name: string) => `_build/generated/${name}` });
    const log = vi.spyOn(console, 'log').mockImplementationOnce(() => undefined);
    await box.build((action) => action.need(['_build/generated/app/Version.hs', 'release-notes']), { rules });
    expect(box.read('_build/generated/app/Version.hs')).toContain('version = "1.2"');
    expect(log).toHaveBeenCalledWith('Faster');
  });

  it('sort only the files that changed', () => {
    const box = new Sandbox();
    const alias = { hbuild: ownFile('src/engine/index.ts') };
    const outfile = box.path('build.mjs');
    buildSync({
      stdin: { contents: program, resolveDir: box.root },
      alias,
      outfile,
      bundle: true,
      platform: 'node',
      format: 'esm',
      external: ['execa'],
    });
    symlinkSync(ownFile('node_modules'), box.path('node_modules'));
    const run = (): string => execFileSync(process.execPath, [outfile], { cwd: box.root, encoding: 'utf8' });
    box.write('words/a.txt', 'b\na\n');
    box.write('words/b.txt', 'c\n');
    expect(run()).toBe('sorted 2\n');
    box.write('words/b.txt', 'd\n');
    expect(run()).toBe('sorted 1\n');
    expect(box.read('out/a.txt')).toBe('a\nb\n');
  });
});
