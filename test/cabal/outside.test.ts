import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import type { Tree } from '../../src/cabal/index.js';
import { parsePlan } from '../../src/cabal/outside/plan-json.js';
import type { ResolveRequest } from '../../src/cabal/outside/request.js';
import { Inputs } from '../../src/system/inputs.js';
import { cabalFile, componentIn, hasPrograms, PLATFORM, Rig, targetsOf } from './rig.js';

const run = (program: string, args: string[], cwd?: string): string =>
  execFileSync(program, args, { cwd, encoding: 'utf8', timeout: 60_000 }).trim();

function realCompiler(): Partial<ResolveRequest> {
  return {
    ghc: new Inputs().which('ghc'),
    ghcPkg: new Inputs().which('ghc-pkg'),
    globalDatabase: run('ghc', ['--print-global-package-db']),
    platform: { ...PLATFORM, compilerVersion: run('ghc', ['--numeric-version']) },
    needs: ({ kind }) => kind === 'lib',
  };
}

/** Puts a package in a local repository. Libraries have no modules, which spares starting the compiler. */
function publish(rig: Rig, name: string, version: string, ...lines: string[]): void {
  const id = `${name}-${version}`;
  rig.write({
    [`../upstream/${id}/${name}.cabal`]: cabalFile(name, ...lines).replace('version: 1.0', `version: ${version}`),
    [`../upstream/${id}/Main.hs`]: 'main = putStrLn "generated"\n',
    '../repository/.keep': '',
    '../cabal/config': `repository local\n  url: file+noindex://${rig.scratch}/repository\n`,
  });
  run('tar', ['czf', `../repository/${id}.tar.gz`, '--format=ustar', id], join(rig.scratch, 'upstream'));
}

const versionsIn = (tree: Tree, label = 'lib'): string[] =>
  componentIn(tree, 'app', label).dependencies.map((dependency) => `${dependency.package}-${dependency.version}`);

describe.skipIf(!hasPrograms('ghc', 'ghc-pkg', 'cabal', 'tar', 'git'))('dependencies through cabal', () => {
  it('builds what is needed, once, and again when the store loses it', async () => {
    const request = realCompiler();
    const app = (extra: string): string =>
      cabalFile(
        'app',
        ...[
          'flag new',
          'library',
          `  ${extra}`,
          '  build-depends: core',
          '  if flag(new)',
          '    build-depends: far >= 3',
        ],
        ...[
          '  else',
          '    build-depends: far < 3',
          'test-suite spec',
          '  main-is: M.hs',
          '  build-tool-depends: far-gen:far-gen',
        ],
        ...['benchmark slow', '  main-is: M.hs', '  build-depends: nowhere'],
      );
    const rig = new Rig({
      'cabal.project': 'packages: app core',
      'cabal.project.freeze': 'constraints: any.far ==1.0',
      'app/app.cabal': app(''),
    });
    rig.library('core');
    for (const version of ['1.0', '2.0']) publish(rig, 'far', version, 'library');
    publish(
      rig,
      'far-gen',
      '1.0',
      'executable far-gen',
      '  main-is: Main.hs',
      '  build-depends: base',
      '  ghc-options: -O0',
    );
    const first = await rig.resolve(request);
    expect(versionsIn(first)).toEqual(['core-1.0', 'far-1.0']);
    expect(first.packages[0]?.flags).toEqual({ new: false });
    expect(first.outsideTools.size).toBe(0);
    expect(rig.show(componentIn(first, 'app', 'bench:slow').problem)).toContain('nowhere');
    expect(readdirSync(rig.root).sort()).toEqual(['_build', 'app', 'cabal.project', 'cabal.project.freeze', 'core']);
    const [, id = ''] = targetsOf(componentIn(first, 'app'));
    expect(first.installed.get(id)?.database).toBe(first.databases.at(-1));

    rig.write({ 'app/app.cabal': app('exposed-modules: New\n  ghc-options: -Wall') });
    await rig.resolve(request);
    expect(rig.notes).toEqual([]);

    const withTests = await rig.resolve({ ...request, needs: ({ kind }) => kind !== 'bench' });
    expect(targetsOf(componentIn(withTests, 'app'))).toContain(id);
    expect(run(withTests.outsideTools.get('far-gen') ?? '', [])).toBe('generated');

    const directory = join(dirname(first.databases.at(-1) ?? ''), id);
    rmSync(directory, { recursive: true });
    await rig.resolve(request);
    expect(existsSync(directory)).toBe(true);
  });

  it('prefers a source-repository-package to the installed package', async () => {
    const rig = new Rig({ '../git/sub/mtl.cabal': cabalFile('mtl', 'library') });
    const git = (...args: string[]): string =>
      run('git', ['-c', 'user.name=T', '-c', 'user.email=t@example.com', ...args], join(rig.scratch, 'git'));
    for (const args of [
      ['init', '-q'],
      ['add', '.'],
      ['commit', '-qm', 'Start'],
    ])
      git(...args);
    const source = [
      'source-repository-package',
      'type: git',
      'location: ../git',
      'subdir: sub',
      `tag: ${git('rev-parse', 'HEAD')}`,
    ];
    rig.write({ 'cabal.project': `packages: app\n${source.join('\n  ')}` });
    rig.library('app', 'build-depends: mtl');
    expect(versionsIn(await rig.resolve(realCompiler()))).toEqual(['mtl-1.0']);
  });

  it('keeps a default flag if a repository has what it asks for', async () => {
    const rig = new Rig({
      'app.cabal': cabalFile('app', 'flag extra', 'library', '  if flag(extra)', '    build-depends: far'),
    });
    const request = realCompiler();
    expect(versionsIn(await rig.resolve(request))).toEqual([]);
    expect(rig.notes).toEqual([]);
    publish(rig, 'far', '1.0', 'library');
    expect(versionsIn(await rig.resolve(request))).toEqual(['far-1.0']);
  });

  it("names the dependency, then cabal's reason", async () => {
    const rig = new Rig({ 'cabal.project': 'packages: app' });
    rig.library('app', 'build-depends: base,', '  nowhere >= 2');
    expect(await rig.failure(realCompiler())).toMatch(
      /^app\/app.cabal:6: app depends on nowhere >= 2[^]*unknown package/,
    );
  });

  it('adopts an outside package that depends on the tree, though the repository has that package too', async () => {
    const rig = new Rig({ 'cabal.project': 'packages: app core' });
    rig.library('app', 'build-depends: far');
    rig.library('core');
    publish(rig, 'far', '1.0', 'library', '  build-depends: core');
    publish(rig, 'core', '0.9', 'library');
    const tree = await rig.resolve(realCompiler());
    expect(['app', 'far'].map((name) => targetsOf(componentIn(tree, name)))).toEqual([['far:lib'], ['core:lib']]);
    expect(tree.packages.find(({ name }) => name === 'far')?.directory).toContain(rig.stateDir);
  });
});

describe('without cabal', () => {
  it('says that cabal could provide the dependency', async () => {
    const rig = new Rig({ 'cabal.project': 'packages: app' });
    rig.library('app', 'build-depends: far ^>= 1.2');
    vi.stubEnv('PATH', '');
    expect(await rig.failure({ needs: () => true })).toMatch(/^app\/app.cabal:5: .*far \^>= 1.2[^]*not on PATH/);
  });

  it('does not ask for another base', async () => {
    const rig = new Rig({ 'cabal.project': 'packages: app' });
    rig.library('app', 'build-depends: base < 2');
    const tree = await rig.resolve({ needs: () => true });
    expect(rig.show(componentIn(tree, 'app').problem)).toMatch(/base < 2[^]*installed: base-4.15.1.0/);
    expect(rig.notes).toEqual([]);
  });

  it('reads the plan of a package that is built whole', () => {
    const components = {
      lib: { depends: ['base-4'] },
      'exe:gen': { 'bin-file': '/s/gen' },
      setup: { depends: ['Cabal-3'] },
    };
    const unit = { type: 'configured', id: 'p-1-abc', 'pkg-name': 'p', 'pkg-version': '1', components };
    const plan = parsePlan(JSON.stringify({ 'compiler-id': 'ghc-9.6.6', 'install-plan': [unit] }));
    expect(plan.units).toMatchObject([{ depends: ['base-4'], programs: { gen: '/s/gen' }, installed: false }]);
  });
});
