import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ownFile } from '../../../src/system/installation.js';
import { has, hasGhc, Tree } from '../tree.js';

describe.skipIf(!hasGhc || !has('npm'))('the files that npm packs', () => {
  it('build an example from outside the checkout', async () => {
    const tree = new Tree();
    const { stdout } = await tree.exec('npm', ['pack', ownFile(), '--dry-run', '--json', '--ignore-scripts']);
    const [{ files }] = JSON.parse(stdout.slice(stdout.indexOf('['))) as [{ files: { path: string }[] }];
    const home = join(tree.scratch, 'node_modules/hbuild');
    for (const { path } of files) {
      mkdirSync(dirname(join(home, path)), { recursive: true });
      cpSync(ownFile(path), join(home, path));
    }
    const { bin } = JSON.parse(readFileSync(join(home, 'package.json'), 'utf8')) as { bin: { hbuild: string } };
    symlinkSync(join(home, bin.hbuild), tree.path('../hbuild'));
    cpSync(ownFile('examples/two-orders'), tree.root, { recursive: true, filter: (path) => !path.endsWith('_build') });
    const { status, output } = await tree.exec(tree.path('../hbuild'), ['--flavour=quickest']);
    expect(status, output).toBe(0);
    expect(output).not.toContain('plain driver');
    expect((await tree.exec(tree.path('_build/stage1/bin/two-orders'), [])).status).toBe(0);
  });
});
