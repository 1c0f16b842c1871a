import { chmodSync, readdirSync, symlinkSync } from 'node:fs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { findToolchain, type Toolchain } from '../../../src/ghc/toolchain.js';
import { WorkerProgram } from '../../../src/ghc/worker-program.js';
import { Inputs } from '../../../src/system/inputs.js';
import { hasGhc, HBUILD, Tree } from '../tree.js';

function script(tree: Tree, name: string, ...lines: string[]): string {
  chmodSync(tree.put(`../${name}`, '#!/bin/sh', ...lines).path('..', name), 0o755);
  return tree.path('..', name);
}

async function find(tree: Tree, ghc: string): Promise<Toolchain & { isRepeatable: boolean }> {
  vi.stubEnv('XDG_CACHE_HOME', tree.path('../user-cache'));
  const inputs = new Inputs();
  return { ...(await findToolchain(ghc, tree.root, inputs)), isRepeatable: inputs.isRepeatable };
}

afterEach(() => void vi.unstubAllEnvs());

describe.skipIf(!hasGhc)('the compiler', () => {
  it('is remembered only if nothing but a launcher stands before it', async () => {
    const tree = new Tree();
    const { executable, libraryDirectory, ghc } = await find(tree, 'ghc');
    const launch = 'exec "$executablename" -B"$libdir" ${1+"$@"}';
    const launcher = script(tree, 'launcher', `executablename="${executable}"`, `libdir="${libraryDirectory}"`, launch);
    symlinkSync(launcher, tree.path('../link'));
    const stock = await find(tree, tree.path('../link'));
    expect(stock).toMatchObject({ isRepeatable: true, wrapper: { before: [], after: [], env: {} } });
    expect(await find(tree, tree.path('../link'))).toEqual(stock);

    const indirect = script(tree, 'indirect', `executablename="${ghc}"`, `libdir="${libraryDirectory}"`, launch);
    expect(await find(tree, indirect)).toMatchObject({ isRepeatable: false, executable });
    tree.put('../shim.c', '#include <unistd.h>', `int main(int n, char **a) { return execv("${ghc}", a); }`);
    await tree.exec('cc', ['../shim.c', '-o', '../binary']);
    expect(await find(tree, tree.path('../binary'))).toMatchObject({ isRepeatable: false, executable });
  });

  it('shows what a wrapper adds', async () => {
    const tree = new Tree().put('p/file', '');
    vi.stubEnv('DROPPED', 'yes');
    await tree.exec('ghc-pkg', ['init', '../db']);
    const before = ['-Wall', '-Werror', '-XNoImplicitPrelude', '-package-db', tree.path('../db')];
    const library = (await tree.exec('ghc', ['--print-libdir'])).stdout;
    const ghc = script(
      tree,
      'wrapper',
      'unset DROPPED; export ADDED="a=b c" PATH=/nowhere:$PATH',
      `ghc -B${library} +RTS -A8m -RTS ${before.join(' ')} "$@" -O2 -prof "-optP-DA='b c'" +RTS -s`,
    );
    const toolchain = await find(tree, ghc);
    const { wrapper, identity } = toolchain;
    expect(new WorkerProgram(toolchain).path).toBe(new WorkerProgram(await find(tree, 'ghc')).path);
    const env = { ADDED: 'a=b c', DROPPED: '', PATH: `/nowhere:${process.env.PATH}` };
    expect(wrapper).toEqual({ before, after: ['-O2', '-prof', "-optP-DA='b c'"], env });
    vi.stubEnv('PATH', `${process.env.PATH}:/elsewhere`);
    expect((await find(tree, ghc)).identity).toBe(identity);
  });

  it.each([
    ['drops a flag', 'for a; do shift; [ "$a" = -Werror ] || set -- "$@" "$a"; done; exec ghc "$@"'],
    ['depends on the mode', 'case " $* " in *" --make "*) exec ghc -O "$@";; esac; exec ghc "$@"'],
    ['depends on the directory', 'exec ghc "-I$PWD" "$@"'],
    ['changes directory', 'cd /; exec ghc "$@"'],
  ])('does not guess at a wrapper that %s', async (_, line) => {
    const tree = new Tree().put('p/file', '');
    expect((await find(tree, script(tree, 'wrapper', line))).wrapper).toBeUndefined();
  });

  it('is followed behind an unchanged shim, which gets the plain driver if it cannot be seen through', async () => {
    const tree = new Tree().program('app').put('app/Main.hs', '{-# LANGUAGE CPP #-}', 'main = print N');
    const shim = script(tree, 'shim', `exec ${tree.path('../chosen')} "$@"`);
    const build = async (value: number): Promise<string> => {
      script(tree, 'chosen', `exec ghc -DN=${value} "$@" -pgmF false`);
      const { status, output } = await tree.exec(HBUILD, ['--flavour=quickest', '-w', shim]);
      expect(status, output).toBe(0);
      expect(await tree.prints('app')).toBe(String(value));
      return output;
    };
    expect(await build(1)).toMatch(/cannot tell what .*shim passes on to GHC; using the plain driver/);
    expect(await build(1)).toContain('0 built');
    expect(readdirSync(tree.path('_build/.hbuild')).join()).not.toContain('seal');
    await build(2);
    tree.remove('_build');
    expect(await build(1)).toContain('0 built');
  });
});
