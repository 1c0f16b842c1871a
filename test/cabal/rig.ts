import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { readProject, type Component, type Tree } from '../../src/cabal/index.js';
import type { ResolveRequest } from '../../src/cabal/outside/request.js';
import { resolveTree } from '../../src/cabal/outside/resolve.js';
import { ExplainedError } from '../../src/system/errors.js';
import { Inputs } from '../../src/system/inputs.js';

export const PLATFORM = { os: 'linux', arch: 'x86_64', compilerVersion: '9.0.2' };

export function hasPrograms(...programs: string[]): boolean {
  return programs.every((program) => new Inputs().which(program) !== undefined);
}

export function cabalFile(name: string, ...lines: string[]): string {
  return ['cabal-version: 3.0', `name: ${name}`, 'version: 1.0', ...lines, ''].join('\n');
}

/** A tree in a scratch directory, with a home directory and a global package database of its own. */
export class Rig {
  readonly scratch = realpathSync(mkdtempSync(join(tmpdir(), 'hbuild-cabal-')));
  readonly root = join(this.scratch, 'tree');
  readonly stateDir = join(this.root, '_build/state');
  inputs = new Inputs();
  notes: string[] = [];

  constructor(files: Record<string, string> = {}) {
    onTestFinished(() => {
      vi.unstubAllEnvs();
      rmSync(this.scratch, { recursive: true, force: true });
    });
    for (const name of ['GHC_PACKAGE_PATH', 'CABAL_CONFIG']) vi.stubEnv(name, undefined);
    vi.stubEnv('HOME', join(this.scratch, 'home'));
    vi.stubEnv('CABAL_DIR', join(this.scratch, 'cabal'));
    // With no repository in its configuration, cabal never uses the network.
    this.write({ '../cabal/config': '', ...files });
    this.install('base', '4.15.1.0');
  }

  write(files: Record<string, string>): void {
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(this.root, path)), { recursive: true });
      writeFileSync(join(this.root, path), text);
    }
  }

  /** A package in a directory of its name, whose library has the given fields. */
  library(name: string, ...fields: string[]): void {
    this.write({ [`${name}/${name}.cabal`]: cabalFile(name, 'library', ...fields.map((field) => `  ${field}`)) });
  }

  install(name: string, version: string, fields = '', database = 'global'): void {
    const id = `${name}-${version}`;
    this.write({ [`../${database}/${id}.conf`]: `name: ${name}\nversion: ${version}\nid: ${id}\n${fields}\n` });
  }

  async resolve(request: Partial<ResolveRequest> = {}): Promise<Tree> {
    this.inputs = new Inputs();
    this.notes = [];
    const { root, inputs, stateDir } = this;
    const platform = request.platform ?? PLATFORM;
    return resolveTree(await readProject({ root, inputs, platform, stateDir }), {
      inputs,
      platform,
      stateDir,
      ghc: join(this.scratch, 'bin/ghc'),
      ghcPkg: join(this.scratch, 'bin/ghc-pkg'),
      globalDatabase: join(this.scratch, 'global'),
      databases: [],
      flags: () => ({}),
      needs: () => false,
      ways: ['v'],
      offline: false,
      onNote: (note) => this.notes.push(note),
      onNews: (note) => this.notes.push(note),
      ...request,
    });
  }

  /** An error as text: place, headline, facts and hint. */
  show(error: unknown): string {
    if (!(error instanceof ExplainedError)) throw new Error(`expected an explained error, got ${String(error)}`);
    const { at, facts = [], hint = '' } = error.details;
    return [`${relative(this.root, at?.file ?? '')}:${at?.line ?? ''}: ${error.message}`, ...facts, hint].join('\n');
  }

  async failure(request: Partial<ResolveRequest> = {}): Promise<string> {
    return this.show(await this.resolve(request).catch((error: unknown) => error));
  }

  async problem(name: string, label = 'lib'): Promise<string> {
    return this.show(componentIn(await this.resolve(), name, label).problem);
  }
}

export function componentIn(tree: Tree, name: string, label = 'lib'): Component {
  const found = tree.packages
    .find((pkg) => pkg.name === name)
    ?.components.find((component) => component.label === label);
  if (found === undefined) throw new Error(`there is no ${name}:${label}`);
  return found;
}

export function targetsOf({ dependencies }: Component): string[] {
  return dependencies.map(({ package: name, target }) =>
    target.kind === 'tree' ? `${name}:${target.label}` : target.id,
  );
}
