import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { digestOfValue } from '../../system/digest.js';
import { namesIn } from '../../system/observations.js';
import { runCommand, type CommandResult } from '../../system/process.js';
import { writeInPlace } from '../../system/whole-files.js';
import { findCabalHome } from '../cabal-config.js';
import { readRecord, writeRecord } from '../memo.js';
import { offerDigest } from './offer.js';
import { parsePlan, type Plan, type PlannedUnit } from './plan-json.js';
import type { ResolveRequest } from './request.js';
import { STAND_IN_PREFIX } from './stand-ins.js';

/** `unsolvable` is a verdict on the inputs. Any other failure, such as the network's, may pass. */
export interface Failure {
  readonly output: string;
  readonly unsolvable: boolean;
}

export type Outcome = { readonly plan: Plan } | Failure;

const UNINDEXED = /during construction of local\+noindex\s+(\S+)\s+repository/g;

type Files = Readonly<Record<string, string>>;

/** Runs cabal on projects of stand-ins, and remembers its answers. */
export class Solver {
  readonly store: string;
  private readonly directory: string;

  constructor(
    private readonly cabal: string,
    private readonly request: ResolveRequest,
  ) {
    this.store = findCabalHome(request.inputs).store;
    this.directory = join(request.stateDir, 'outside');
  }

  /** What cabal said last time, if nothing that it reads has changed since. */
  recall(files: Files): Outcome | undefined {
    const record = readRecord<{ offer: string; outcome: Outcome }>(this.recordFile(files));
    return record?.offer === this.offer(files) ? record.outcome : undefined;
  }

  solve(files: Files): Promise<Outcome> {
    return this.run(files, ['--dry-run', 'all']);
  }

  /** Builds what the given stand-ins depend on. */
  build(files: Files, targets: readonly string[]): Promise<Outcome> {
    return this.run(files, ['--only-dependencies', ...targets]);
  }

  /** Unpacks a package of a plan into a directory, under its name and version. */
  async get(files: Files, { name, version, source }: PlannedUnit, into: string): Promise<CommandResult> {
    const archive = `${name}-${version}.tar.gz`;
    // `cabal get` does not read the project, so it is given the archive where that is known.
    if (source.type === 'source-repo') await this.solve(files);
    const clones = join(this.directory, 'project', 'dist', 'src');
    const cloned = namesIn(clones)
      ?.filter((each) => source.type === 'source-repo' && each.endsWith(archive))
      .map((each) => join(clones, each));
    const local = source.path ?? (source.repo?.path && join(source.repo.path, archive)) ?? cloned?.[0];
    const state = /^index-state: (.*)/m.exec(files['cabal.project'] ?? '')?.[1];
    const words = local === undefined ? [`${name}-${version}`, ...(state ? [`--index-state=${state}`] : [])] : [local];
    return runCommand({
      program: this.cabal,
      args: ['get', `--destdir=${into}`, ...words],
      cwd: this.directory,
      signal: this.request.signal,
    });
  }

  private async run(files: Files, args: readonly string[]): Promise<Outcome> {
    const { ghc, ghcPkg, offline, signal } = this.request;
    const cwd = join(this.directory, 'project');
    // cabal's own caches trust timestamps. Its clones of repositories, beside them, are kept.
    for (const stale of ['packages', 'dist/cache']) rmSync(join(cwd, stale), { recursive: true, force: true });
    for (const [path, text] of Object.entries(files)) writeInPlace(join(cwd, path), text);
    const options = [
      '--builddir=dist',
      `--with-compiler=${ghc}`,
      `--with-hc-pkg=${ghcPkg}`,
      ...(offline ? ['--offline'] : []),
    ];
    const cabal = (...words: string[]): Promise<CommandResult> =>
      runCommand({
        program: this.cabal,
        args: [`--store-dir=${this.store}`, ...words],
        cwd,
        // cabal refuses to run with the first, and nobody could answer git's questions.
        env: { GHC_PACKAGE_PATH: undefined, GHC_ENVIRONMENT: '-', GIT_TERMINAL_PROMPT: '0' },
        signal,
      });
    let result = await cabal('v2-build', ...options, ...args);
    // cabal 3.12 takes a local repository for empty until it is told to index it. Naming it spares the network.
    const unindexed = [...result.output.matchAll(UNINDEXED)].map(([, name = '']) => name);
    if (unindexed.length > 0) {
      await cabal('v2-update', ...new Set(unindexed));
      rmSync(join(cwd, 'dist/cache'), { recursive: true, force: true });
      result = await cabal('v2-build', ...options, ...args);
    }
    const output = result.output.replaceAll(STAND_IN_PREFIX, '');
    const outcome: Outcome =
      result.status === 0
        ? { plan: parsePlan(readFileSync(join(cwd, 'dist/cache/plan.json'), 'utf8')) }
        : { output, unsolvable: output.includes('Could not resolve dependencies') };
    // The offer is looked at afterwards, because a first run writes cabal's configuration and index caches.
    if ('plan' in outcome || outcome.unsolvable)
      writeRecord(this.recordFile(files), { offer: this.offer(files), outcome });
    return outcome;
  }

  offer(files: Files): string {
    return offerDigest(this.request.inputs, files['cabal.project'] ?? '');
  }

  private recordFile(files: Files): string {
    const { inputs, ghc, ghcPkg, globalDatabase, platform } = this.request;
    const tools = [this.cabal, ghc, ghcPkg, join(globalDatabase, 'package.cache')].map((path) => [
      path,
      inputs.stamp(path),
    ]);
    const key = digestOfValue(['plan 2', files, tools, platform, this.store, inputs.env('PKG_CONFIG_PATH')]);
    return join(this.directory, 'plans', `${key.slice(0, 32)}.json`);
  }
}
