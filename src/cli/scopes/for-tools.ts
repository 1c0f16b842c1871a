/**
 * Arguments with which any GHC reads modules that have instance scopes, though it hides nothing.
 *
 * `-F` rewrites lists. It comes too late for a pragma, which only `unlit` precedes; so a module with such a pragma is
 * given to GHC through a link that ends in `.lhs`. Through a link, GHC also notices edits.
 */
import { chmodSync, mkdirSync, readdirSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { mentionsScopes } from '../../haskell/pragmas.js';
import type { Plan } from '../../plan/component.js';
import type { Source } from '../../plan/source-files.js';
import { attempt } from '../../system/errors.js';
import { ownFile } from '../../system/installation.js';
import { statOf } from '../../system/observations.js';
import { readIfPresent, writeAtomically } from '../../system/whole-files.js';
import type { Setting } from './preprocessor.js';
import { textsOf, usesScopes } from './presence.js';

/** How GHC loads a component from source. */
export interface Loading {
  /** Without the scope extensions, which are in `scopeFlags`. */
  readonly flags: readonly string[];
  readonly scopeFlags: readonly string[];
  /** For each source, a module's name or a file. */
  readonly targets: ReadonlyMap<Source, string>;
  /** For GHC's outputs. */
  readonly directory: string;
}

export interface Readable {
  readonly args: string[];
  /** Whether there are modules that GHC reads only through a link. */
  readonly hasLinks: boolean;
}

export function argumentsOf(plan: Plan, loading: Loading, focus?: Source): Readable {
  const { flags, scopeFlags, targets } = loading;
  if (!usesScopes(plan, focus)) return { args: [...flags, ...targets.values()], hasLinks: false };
  const directory = join(loading.directory, 'instance-scopes');
  const links = join(directory, 'links');
  const fileOf = (source: Source): string =>
    (targets.get(source)?.startsWith('/') ? targets.get(source) : undefined) ?? source.path;
  const texts = [...textsOf(plan, focus)];
  const needsLink = (text: string): boolean =>
    mentionsScopes(text) || (scopeFlags.length > 0 && /\{-#\s*OPTIONS[^#]*-pgmF/i.test(text));
  // GHC looks for a boot file beside its module.
  const stems = new Set(texts.filter(([, text]) => needsLink(text)).map(([{ stem }]) => stem));
  const linked = texts.map(([source]) => source).filter(({ stem }) => stems.has(stem));
  const linkOf = ({ stem, boot }: Source): string => join(links, `${stem}.lhs${boot ? '-boot' : ''}`);

  const [unlit, rewrite] = [join(directory, 'unlit.cjs'), join(directory, 'rewrite.cjs')];
  if (!plan.context.options.dryRun) {
    const setting = { flags: [...flags, ...scopeFlags], directory: plan.pkg.directory, links, unlit: unlitOf(plan) };
    writeScript(unlit, 'unlit', setting);
    writeScript(rewrite, 'rewrite', setting);
    keepLinks(links, new Map(linked.map((source) => [linkOf(source), fileOf(source)])));
  }
  const afterReset = flags.indexOf('-i') + 1;
  const beside = new Set(linked.map((source) => `-optP-iquote${dirname(source.path)}`));
  const args = [
    ...flags.toSpliced(afterReset, 0, ...(linked.length > 0 ? [`-i${links}`] : [])),
    ...['-F', '-pgmF', rewrite],
    ...(linked.length > 0 ? ['-pgmL', unlit, ...beside] : []),
    ...[...targets].map(([source, target]) => (stems.has(source.stem) ? linkOf(source) : target)),
  ];
  return { args, hasLinks: linked.length > 0 };
}

function unlitOf({ stage }: Plan): string {
  const places = ['bin/unlit', '../bin/unlit'].map((each) => join(stage.toolchain.libraryDirectory, each));
  return places.find((path) => statOf(path) !== undefined) ?? 'unlit';
}

/** The setting is in the script, as an `-optF` would also reach a preprocessor that a module names for itself. */
function writeScript(path: string, entry: 'unlit' | 'rewrite', setting: Setting): void {
  const node = /\s/.test(process.execPath) ? '/usr/bin/env node' : process.execPath;
  const bundle = JSON.stringify(ownFile('dist', 'preprocessor.cjs'));
  const text = `#!${node}\nrequire(${bundle}).${entry}(${JSON.stringify(setting)}, process.argv.slice(2));\n`;
  if (readIfPresent(path) !== text) writeAtomically(path, text);
  chmodSync(path, 0o755);
}

/** Links that are right stay, as a tool may be reading them. */
function keepLinks(directory: string, wanted: ReadonlyMap<string, string>): void {
  const targetOf = (path: string): string | undefined => attempt(() => readlinkSync(path));
  for (const name of attempt(() => readdirSync(directory, { recursive: true, encoding: 'utf8' })) ?? []) {
    const path = join(directory, name);
    if (targetOf(path) !== undefined && targetOf(path) !== wanted.get(path)) rmSync(path, { force: true });
  }
  for (const [path, target] of wanted) {
    mkdirSync(dirname(path), { recursive: true });
    if (targetOf(path) === undefined) symlinkSync(target, path);
  }
}
