import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { digestOfValue } from '../../src/system/digest.js';
import { Choices, randomFrom } from './differential/choices.js';
import { EXTENSIONS, generate, type Features, type Sources } from './differential/generator.js';
import { hasGhc, Tree } from './tree.js';

// docs/rebuilding.md describes these variables.
const { HBUILD_DIFFERENTIAL_EDITS: EDITS, HBUILD_DIFFERENTIAL_SEED: SEED = '1' } = process.env;
const NOTES = process.env.HBUILD_DIFFERENTIAL_NOTES;
const FAILS = 'the build fails';

type Level = '-O0' | '-O';

interface Series extends Features {
  readonly name: string;
  readonly level: Level;
  /** Its part of a long run, and its edits in the short one. */
  readonly share: number;
  readonly edits: number;
}

const plain = { scopes: false, splices: false, boot: false };
const SERIES: readonly Series[] = [
  { ...plain, name: 'plain Haskell', level: '-O0', share: 0.35, edits: 3 },
  { ...plain, name: 'plain Haskell with a cycle', boot: true, level: '-O', share: 0.4, edits: 3 },
  { ...plain, name: 'splices', splices: true, level: '-O0', share: 0.05, edits: 0 },
  { ...plain, name: 'instance scopes', scopes: true, level: '-O0', share: 0.1, edits: 0 },
  { ...plain, name: 'instance scopes', scopes: true, level: '-O', share: 0.1, edits: 1 },
];

function treeOf(sources: Sources, { splices }: Features): Tree {
  const modules = (directory: string): string =>
    Object.keys(sources)
      .filter((path) => path.startsWith(directory) && path.endsWith('.hs') && !path.endsWith('Main.hs'))
      .map((path) => basename(path, '.hs'))
      .join(' ');
  const extensions = `default-extensions: ${EXTENSIONS.join(' ')}`;
  const dependencies = `low, mid${splices ? ', template-haskell' : ''}`;
  return new Tree()
    .library('low', modules('low'), '', extensions)
    .library('mid', modules('mid'), 'low', extensions)
    .program('app', dependencies, `other-modules: ${modules('app')}`, extensions);
}

async function outcome(tree: Tree, build: Promise<{ status?: number; output: string }>, path: string): Promise<string> {
  const { status, output } = await build;
  // Only a mistake in the sources counts as failing; a crash or an unreadable interface is a fault in any case.
  if (status !== 0) {
    expect(output).toMatch(/\.hs(-boot)?:\d+:\d+.*error|error.*\.hs:\d+/);
    expect(output).not.toMatch(/panic|worker died|undefined reference|interface file/);
    return FAILS;
  }
  const run = await tree.exec(tree.path(path), []);
  return `status ${run.status}: ${run.output}`;
}

function cleanBuild(tree: Tree, level: Level, { scopes, boot }: Features): Promise<string> {
  const directory = join(tree.scratch, 'clean');
  rmSync(directory, { recursive: true, force: true });
  mkdirSync(directory);
  if (scopes) {
    const build = tree.hbuild('-j1', '--no-cache', '-o', directory, `*.*.ghc.hs.opts += ${level}`);
    return outcome(tree, build, '../clean/stage1/bin/app');
  }
  const args = [
    ...[
      '--make',
      'app/Main.hs',
      'O1',
      'O2',
      ...(boot ? ['Knot'] : []),
      '-ilow:mid:app',
      level,
      '-XHaskell2010',
      '-dynamic',
      '-v0',
    ],
    ...EXTENSIONS.map((name) => `-X${name}`),
    ...['-outputdir', directory, '-o', join(directory, 'app'), '+RTS', '-A64m', '-RTS'],
  ];
  return outcome(tree, tree.exec('ghc', args), '../clean/app');
}

/** A clean build depends on the sources alone, so runs that share their notes make each one once. */
async function remembered(key: unknown, compute: () => Promise<string>): Promise<string> {
  if (NOTES === undefined) return compute();
  const file = join(NOTES, digestOfValue(key));
  if (!existsSync(file)) writeFileSync(file, await compute());
  return readFileSync(file, 'utf8');
}

/** Some decisions concern text that others have left out. */
function editVisibly(choices: Choices, features: Features): string {
  const before = digestOfValue(generate(choices, features));
  for (;;) {
    const edit = choices.edit();
    if (digestOfValue(generate(choices, features)) !== before) return edit;
  }
}

async function compare(series: Series, seed: number, edits: number): Promise<void> {
  const { level } = series;
  const random = randomFrom(seed);
  const choices = new Choices(random);
  const tree = treeOf(generate(choices, series), series);
  const compiler = (await tree.exec('ghc', ['--numeric-version'])).stdout;
  let mend = choices.checkpoint();
  let expected = '';
  for (let step = 0; step <= edits; step++) {
    const mends = expected === FAILS && random(4) > 0;
    if (mends) mend();
    const edit = step === 0 ? 'the first build' : `${mends ? 'mend, ' : ''}${editVisibly(choices, series)}`;
    const sources = generate(choices, series);
    for (const [path, lines] of Object.entries(sources)) {
      if (!tree.exists(path) || tree.read(path) !== `${lines.join('\n')}\n`) tree.put(path, ...lines);
    }
    const clean = (at: Level): Promise<string> =>
      remembered([compiler, at, sources], () => cleanBuild(tree, at, series));
    const build = tree.hbuild('-j1', `*.*.ghc.hs.opts += ${level}`);
    const actual = await outcome(tree, build, '_build/stage1/bin/app');
    expected = await clean(level);
    const story = `${series.name} ${level}, seed ${seed}, edit ${step} (${edit}) compiled [${(await build).compiled.join()}]`;
    if (NOTES !== undefined) appendFileSync(join(NOTES, 'log'), `${story}${actual === FAILS ? ' and failed' : ''}\n`);
    expect(actual, story).toBe(expected);
    if (step === 0) expect(actual, (await build).output).toMatch(/^status 0: \[\[/);
    if (series.scopes && step % 3 === 1) expect(await clean(level === '-O' ? '-O0' : '-O'), story).toBe(expected);
    if (expected !== FAILS) mend = choices.checkpoint();
  }
}

describe.skipIf(!hasGhc)('after random edits, an incremental build equals a clean one', () => {
  SERIES.forEach((series, index) => {
    const edits = EDITS === undefined ? series.edits : Math.ceil(Number(EDITS) * series.share);
    const seed = Number(SEED) * SERIES.length + index;
    if (edits > 0) test(`${series.name} at ${series.level}`, () => compare(series, seed, edits), (edits + 2) * 120_000);
  });
});
