import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ownFile } from '../../src/system/installation.js';
import { readIfPresent } from '../../src/system/whole-files.js';
import type { Launch } from './measure.js';

export interface Setting {
  readonly source: string;
  readonly scratch: string;
  readonly optimisation: string;
  readonly jobs: number;
  readonly ghcVersion: string;
}

export const PEERS = ['cabal', 'tuned', 'stack', 'per-module'] as const;
export type ToolName = 'hbuild' | (typeof PEERS)[number];

export const TITLES: Readonly<Record<ToolName, string>> = {
  hbuild: 'hbuild',
  cabal: 'cabal',
  tuned: 'tuned cabal',
  stack: 'stack',
  'per-module': 'ghc -c per module',
};

/** A build tool with a checkout of its own. All build libraries in cabal's default ways, vanilla and dynamic. */
export class Tool {
  directory = '';
  private checkouts = 0;
  private edits = 0;

  constructor(
    readonly name: ToolName,
    private readonly setting: Setting,
  ) {}

  /** A new copy of the sources, in another directory. */
  checkOut(): void {
    if (this.directory !== '') rmSync(this.directory, { recursive: true });
    this.directory = join(this.setting.scratch, `${this.name}-${this.checkouts++}`);
    const filter = (path: string): boolean =>
      !['.git', '_build', 'dist-newstyle', '.stack-work'].includes(basename(path));
    cpSync(this.setting.source, this.directory, { recursive: true, verbatimSymlinks: true, filter });
    if (this.name === 'stack') this.describeToStack();
  }

  get cache(): string {
    return join(this.setting.scratch, `${this.name}-cache`);
  }

  launch(...more: string[]): Launch {
    const { optimisation, jobs, scratch } = this.setting;
    const [level, j] = [`-O${optimisation}`, `-j${jobs}`];
    const hbuild = [ownFile('dist/hbuild.cjs'), '--flavour=quick', j, `*.*.ghc.hs.opts = ${level}`] as const;
    const cabal = [
      'cabal',
      'build',
      'all',
      level,
      j,
      '--enable-shared',
      '--disable-tests',
      '--disable-benchmarks',
    ] as const;
    const commands: Record<ToolName, Launch['command']> = {
      hbuild,
      'per-module': [...hbuild, '--driver=plain', '--no-cache'],
      cabal,
      tuned: [...cabal, `--ghc-options=${j} +RTS -A64m -RTS`],
      stack: ['stack', 'build', '--system-ghc', '--no-install-ghc', j, `--ghc-options=${level}`],
    };
    const env = { HBUILD_CACHE_DIR: this.cache, STACK_ROOT: join(scratch, 'stack-root') };
    return { command: [...commands[this.name], ...more], cwd: this.directory, env };
  }

  /** Adds an exported function to a module. */
  edit(file: string): void {
    const path = join(this.directory, file);
    const name = `addedByBenchmark${++this.edits}`;
    const text = readFileSync(path, 'utf8').replace(/^module\s+[\w.]+\s*\(/m, `$& ${name},`);
    writeFileSync(path, `${text}\n${name} :: a -> a\n${name} x = x\n`);
  }

  /** Stack needs a project file; one that names only the compiler needs no snapshot. */
  private describeToStack(): void {
    if (readIfPresent(join(this.directory, 'stack.yaml')) !== undefined) return;
    const project = readIfPresent(join(this.directory, 'cabal.project')) ?? 'packages: .';
    const lists = [...project.matchAll(/^packages:(.*(?:\n[ \t]+.*)*)/gm)].map(([, list = '']) => list);
    const packages = lists
      .join(' ')
      .split(/[\s,]+/)
      .filter(Boolean)
      .map((entry) => entry.replace(/\/[^/]*\.cabal$/, ''));
    writeFileSync(
      join(this.directory, 'stack.yaml'),
      JSON.stringify({ resolver: `ghc-${this.setting.ghcVersion}`, packages }),
    );
  }
}
