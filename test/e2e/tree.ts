import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { expect, onTestFinished } from 'vitest';
import type { ActionEvent } from '../../src/report/events.js';

export const HBUILD = fileURLToPath(new URL('../../dist/hbuild.cjs', import.meta.url));
export const DRIVERS = ['worker', 'plain'] as const;

export function has(program: string): boolean {
  return spawnSync(program, ['--version']).error === undefined;
}

export const hasGhc = has('ghc');

export interface Run {
  readonly status: number | undefined;
  readonly stdout: string;
  /** Standard output and standard error. */
  readonly output: string;
  readonly actions: readonly ActionEvent[];
  /** The modules that GHC compiled, sorted. */
  readonly compiled: readonly string[];
  reasonFor(module: string): string | undefined;
}

/** A tree in a temporary directory, with a cache of its own, built by the real hbuild and the real GHC. */
export class Tree {
  readonly scratch = realpathSync(mkdtempSync(join(tmpdir(), 'hbuild-test-')));
  root = join(this.scratch, 'tree');
  flavour = 'quickest';
  hbuildProgram = HBUILD;
  readonly env: Record<string, string | undefined> = {
    HBUILD_CACHE_DIR: join(this.scratch, 'cache'),
    HBUILD_REMOTE_CACHE: undefined,
    GITHUB_ACTIONS: undefined,
    CABAL_DIR: join(this.scratch, 'cabal'),
    NO_COLOR: '1',
    LC_ALL: 'C.UTF-8',
  };

  constructor(readonly driver: (typeof DRIVERS)[number] = 'worker') {
    mkdirSync(this.root);
    this.put('../cabal/config', '');
    onTestFinished(() => rmSync(this.scratch, { recursive: true, force: true, maxRetries: 3 }));
  }

  path(...parts: string[]): string {
    return join(this.root, ...parts);
  }

  put(path: string, ...lines: string[]): this {
    mkdirSync(dirname(this.path(path)), { recursive: true });
    writeFileSync(this.path(path), lines.map((line) => `${line}\n`).join(''));
    return this;
  }

  append(path: string, ...lines: string[]): this {
    appendFileSync(this.path(path), lines.map((line) => `${line}\n`).join(''));
    return this;
  }

  read(path: string): string {
    return readFileSync(this.path(path), 'utf8');
  }

  edit(path: string, old: string, replacement: string): this {
    expect(this.read(path)).toContain(old);
    writeFileSync(
      this.path(path),
      this.read(path).replace(old, () => replacement),
    );
    return this;
  }

  remove(path: string): this {
    rmSync(this.path(path), { recursive: true });
    return this;
  }

  exists(path: string): boolean {
    return existsSync(this.path(path));
  }

  library(name: string, modules: string, dependencies = '', ...fields: string[]): this {
    return this.package(name, 'library', dependencies, [`exposed-modules: ${modules}`, ...fields]);
  }

  program(name: string, dependencies = '', ...fields: string[]): this {
    return this.package(name, `executable ${name}`, dependencies, ['main-is: Main.hs', ...fields]);
  }

  /** Runs hbuild with the tree's flavour and driver. */
  async hbuild(...args: string[]): Promise<Run> {
    const events = join(this.scratch, 'events');
    rmSync(events, { force: true });
    const result = await this.exec(this.hbuildProgram, [...this.flags, `--events=${events}`, ...args]);
    const lines = existsSync(events) ? readFileSync(events, 'utf8').split('\n').filter(Boolean) : [];
    const actions = lines.map((line) => JSON.parse(line) as ActionEvent).filter(({ event }) => event === 'action');
    const compiles = actions.filter(({ kind }) => kind === 'compile');
    return {
      ...result,
      actions,
      compiled: [
        ...new Set(compiles.filter(({ outcome }) => outcome === 'built').map(({ module }) => module ?? '')),
      ].sort(),
      reasonFor: (name) => compiles.find(({ module }) => module === name)?.reason,
    };
  }

  async build(...args: string[]): Promise<Run> {
    const run = await this.hbuild(...args);
    expect(run.status, run.output).toBe(0);
    return run;
  }

  /** Expects a failure with an explanation and no stack trace. */
  async fails(pattern: RegExp, ...args: string[]): Promise<Run> {
    const run = await this.hbuild(...args);
    expect([1, 2], run.output).toContain(run.status);
    expect(run.output).toMatch(pattern);
    expect(run.output).not.toMatch(/^\s+at .*\.[cm]?[jt]s:\d+/m);
    return run;
  }

  /** Starts hbuild in the background; it is stopped when the test ends. */
  start(...args: string[]): { child: ChildProcess; output: () => string; ended: Promise<number | null> } {
    const child = spawn(HBUILD, [...this.flags, ...args], { cwd: this.root, env: { ...process.env, ...this.env } });
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (chunk: Buffer) => (output += chunk.toString()));
    const ended = new Promise<number | null>((resolve) => child.on('close', resolve));
    onTestFinished(async () => void (child.kill('SIGTERM'), await ended));
    return { child, output: () => output, ended };
  }

  /** What a built program prints. */
  async prints(program: string, ...args: string[]): Promise<string> {
    return (await this.exec(this.path('_build/stage1/bin', program), args)).output.trimEnd();
  }

  async exec(program: string, args: readonly string[], cwd = '.'): Promise<Pick<Run, 'status' | 'stdout' | 'output'>> {
    const options = {
      cwd: this.path(cwd),
      env: this.env,
      stdin: 'ignore',
      all: true,
      reject: false,
      timeout: 280_000,
    } as const;
    const { exitCode, stdout, all } = await execa(program, args, options);
    return { status: exitCode, stdout, output: all ?? '' };
  }

  private get flags(): string[] {
    return [`--flavour=${this.flavour}`, `--driver=${this.driver}`];
  }

  private package(name: string, stanza: string, dependencies: string, fields: readonly string[]): this {
    const body = [
      'default-language: Haskell2010',
      `build-depends: base${dependencies && `, ${dependencies}`}`,
      ...fields,
    ];
    this.put(
      `${name}/${name}.cabal`,
      'cabal-version: 3.0',
      `name: ${name}`,
      'version: 1.0',
      stanza,
      ...body.map((line) => `  ${line}`),
    );
    return this.append('cabal.project', `packages: ${name}`);
  }
}
