import { chmodSync, copyFileSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import { StepReport } from '../../steps/step-events.js';
import { digestOf } from '../../system/digest.js';
import { errorCode } from '../../system/errors.js';
import { namesIn, statOf } from '../../system/observations.js';
import { runCommand, type Command } from '../../system/process.js';
import { writeAtomically } from '../../system/whole-files.js';
import { DATABASE } from './image.js';
import {
  fingerprintOf,
  linkFingerprint,
  MANIFEST_FORMAT,
  MANIFESTS,
  readManifests,
  type Manifest,
} from './manifest.js';
import { removeIfEmpty } from './removal.js';
import { modeOf, parentsOf, type Entry } from './tar-format.js';

export interface Installation {
  readonly kind: 'install' | 'uninstall';
  readonly prefix: string;
  readonly ghcPkg: string;
  /** None, to uninstall. */
  readonly entries: readonly Entry[];
}

export function recacheCommand(ghcPkg: string, database: string): Command & { cwd: string } {
  const args = ['recache', '--no-user-package-db', '--package-db', database];
  return { program: ghcPkg, args, cwd: dirname(database), env: { GHC_PACKAGE_PATH: undefined } };
}

/**
 * Makes the tree's files in a prefix be just these. An earlier install is the tree's if it shares a package with it.
 */
export async function synchronise(context: Context, action: Action, installation: Installation): Promise<void> {
  const { kind, prefix, entries } = installation;
  const packages = context.project.packageNames;
  const manifests = [...readManifests(prefix)];
  const own = manifests.filter(([, manifest]) => manifest.packages.some((name) => packages.includes(name)));
  const others = manifests.filter((each) => !own.includes(each)).map(([, manifest]) => manifest);
  if (own.length === 0 && entries.length === 0)
    return context.note(
      kind === 'install' ? 'the tree has nothing to install' : `nothing of this tree is installed in ${prefix}`,
    );

  const files = await Promise.all(entries.map(async (entry) => [entry.path, await expected(action, entry)] as const));
  const outdated: Entry[] = [];
  for (const [index, entry] of entries.entries()) {
    const path = join(prefix, entry.path);
    const hasMode = 'link' in entry || ((statOf(path)?.mode ?? 0) & 0o100) === (modeOf(entry) & 0o100);
    if (!hasMode || (await fingerprintOf(path)) !== files[index]?.[1]) outdated.push(entry);
  }
  const earlier = own.flatMap(([, manifest]) => manifest.files);
  const wanted = new Set([...files, ...others.flatMap((manifest) => manifest.files)].map(([path]) => path));
  const leftovers = earlier.filter(([path]) => !wanted.has(path));
  const record = join(MANIFESTS, `${packages.toSorted()[0]}.manifest`);
  const needed = new Set(entries.length === 0 ? [] : [record, ...entries.map(({ path }) => path)].flatMap(parentsOf));
  const directories = new Set([
    ...manifests.flatMap(([, manifest]) => manifest.directories),
    ...[...needed].filter((directory) => statOf(join(prefix, directory)) === undefined),
  ]);
  const manifest: Manifest = {
    format: MANIFEST_FORMAT,
    packages,
    files,
    directories: [...directories].filter((directory) => needed.has(directory)),
  };
  const label = {
    id: `${kind} ${prefix}`,
    kind,
    file: context.places.contains(prefix) ? context.places.fromRoot(prefix) : prefix,
  };
  const isRecorded = JSON.stringify(own) === JSON.stringify([[record, manifest]]);
  const lacksCache = needed.has(DATABASE) && statOf(join(prefix, DATABASE, 'package.cache')) === undefined;
  if (outdated.length === 0 && isRecorded && !lacksCache) return context.emit({ event: 'up-to-date', ...label });

  const reason = `${outdated.length} files to write and ${leftovers.length} to remove`;
  const report = new StepReport(context, label, context.places.root, reason);
  const save = (content: Manifest): void => writeAtomically(join(prefix, record), `${JSON.stringify(content)}\n`);
  const problem = await action.job(async () => {
    report.begin(['hbuild', kind, `--prefix=${prefix}`], undefined);
    try {
      for (const directory of needed) makeDirectory(join(prefix, directory));
      // Recorded first, so that an interrupted install can still be undone.
      save({ ...manifest, files: [...earlier, ...files], directories: [...directories] });
      await removeLeftovers(context, prefix, leftovers);
      for (const directory of [...directories].sort().reverse())
        if (!needed.has(directory)) removeIfEmpty(join(prefix, directory));
      for (const entry of outdated) place(entry, join(prefix, entry.path));
      const registers = [...earlier, ...files].some(([path]) => dirname(path) === DATABASE);
      const failure = registers ? await refreshDatabase(action, installation) : undefined;
      if (failure !== undefined) return failure;
      for (const path of [...own.map(([each]) => each), record]) rmSync(join(prefix, path), { force: true });
      if (entries.length > 0) save(manifest);
      for (const directory of [...directories].sort().reverse()) removeIfEmpty(join(prefix, directory));
      return undefined;
    } catch (error) {
      action.signal.throwIfAborted();
      if (errorCode(error) === undefined) throw error;
      return `error: cannot ${kind} in ${prefix}: ${(error as Error).message}\n`;
    }
  });
  if (problem !== undefined) report.fail(problem);
  report.end('built', '');
}

async function expected(action: Action, entry: Entry): Promise<string> {
  if ('link' in entry) return linkFingerprint(entry.link);
  return 'text' in entry ? digestOf(entry.text) : ((await action.need([entry.from]))[0] ?? '');
}

/** Readable by all, whatever the installer's umask. */
function makeDirectory(path: string): void {
  if (mkdirSync(path, { recursive: true }) !== undefined) chmodSync(path, 0o755);
}

/** By renaming, so that a running program can be replaced and a link that is in the way is not followed. */
function place(entry: Entry, path: string): void {
  const temporary = `${path}.${process.pid}.tmp`;
  try {
    if ('link' in entry) symlinkSync(entry.link, temporary);
    else {
      if ('text' in entry) writeFileSync(temporary, entry.text);
      else copyFileSync(entry.from, temporary);
      chmodSync(temporary, modeOf(entry));
    }
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

async function removeLeftovers(context: Context, prefix: string, leftovers: Manifest['files']): Promise<void> {
  for (const [path, fingerprint] of leftovers)
    if ((await fingerprintOf(join(prefix, path))) === fingerprint) rmSync(join(prefix, path));
  for (const [path] of leftovers) {
    if (statOf(join(prefix, path)) !== undefined)
      context.note(`kept ${join(prefix, path)}, which has changed since it was installed`);
  }
}

/** Other trees may have libraries in the same database. Gives what ghc-pkg printed, if it failed. */
async function refreshDatabase(action: Action, { prefix, ghcPkg }: Installation): Promise<string | undefined> {
  const database = join(prefix, DATABASE);
  if (namesIn(database)?.some((name) => name.endsWith('.conf'))) {
    const { status, output } = await runCommand({ ...recacheCommand(ghcPkg, database), signal: action.signal });
    if (status !== 0) return output;
    chmodSync(join(database, 'package.cache'), 0o644);
  } else for (const name of ['package.cache', 'package.cache.lock']) rmSync(join(database, name), { force: true });
  return undefined;
}
