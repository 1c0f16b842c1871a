import { mkdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { Choices, randomFrom } from './differential/choices.js';
import { compareGadgets } from './differential/gadget-series.js';
import type { Gadget } from './differential/gadget.js';
import { GADGETS } from './differential/gadgets/index.js';
import { EXTENSIONS, generate, type Features, type Sources } from './differential/generator.js';
import { countBuild, countEdit, log, remembered, summary } from './differential/notes.js';
import { ghcVersion } from './differential/reference.js';
import { hasGhc, Tree } from './tree.js';

// docs/rebuilding.md describes these variables.
const { HBUILD_DIFFERENTIAL_EDITS: EDITS, HBUILD_DIFFERENTIAL_SEED: SEED = '1' } = process.env;
const CHOSEN = new RegExp(process.env.HBUILD_DIFFERENTIAL_GADGETS ?? '');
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

async function compare(series: Series, seed: number, edits: number): Promise<void> {
  const { level } = series;
  const random = randomFrom(seed);
  const choices = new Choices(random);
  const tree = treeOf(generate(choices, series), series);
  let mend = choices.checkpoint();
  let expected = '';
  for (let step = 0; step <= edits; step++) {
    const mends = expected === FAILS && random(4) > 0;
    if (mends) mend();
    const edit =
      step === 0
        ? 'the first build'
        : `${mends ? 'mend, ' : ''}${choices.editVisibly(() => generate(choices, series))}`;
    const sources = generate(choices, series);
    for (const [path, lines] of Object.entries(sources)) {
      if (!tree.exists(path) || tree.read(path) !== `${lines.join('\n')}\n`) tree.put(path, ...lines);
    }
    const clean = (at: Level): Promise<string> =>
      remembered([ghcVersion(), at, sources], () => cleanBuild(tree, at, series));
    const build = tree.hbuild('-j1', `*.*.ghc.hs.opts += ${level}`);
    const actual = await outcome(tree, build, '_build/stage1/bin/app');
    expected = await clean(level);
    const story = `${series.name} ${level}, seed ${seed}, edit ${step} (${edit}) compiled [${(await build).compiled.join()}]`;
    log(`${story}${actual === FAILS ? ' and failed' : ''}`);
    expect(actual, story).toBe(expected);
    if (step === 0) expect(actual, (await build).output).toMatch(/^status 0: \[\[/);
    if (series.scopes && step % 3 === 1) expect(await clean(level === '-O' ? '-O0' : '-O'), story).toBe(expected);
    if (expected !== FAILS) mend = choices.checkpoint();
    if (step === 0) continue;
    countBuild((await build).compiled.length);
    countEdit(`${series.name} at ${level}`, expected === FAILS);
  }
}

/** Deals the gadgets into trees, each once before any comes again, until they have room for the edits. */
function deal(edits: number, size: number, steps: number): Gadget[][] {
  const random = randomFrom(Number(SEED));
  const isKnown = (since = '0'): boolean => ghcVersion().localeCompare(since, 'en', { numeric: true }) >= 0;
  const usable = GADGETS.filter(({ name, since }) => CHOSEN.test(name) && isKnown(since));
  if (usable.length === 0) throw new Error(`No gadget for GHC ${ghcVersion()} matches ${CHOSEN}`);
  const trees: Gadget[][] = [];
  let deck: Gadget[] = [];
  while (trees.flat().length * steps < edits) {
    if (deck.length === 0) deck = [...usable];
    const length = Math.ceil(deck.length / Math.ceil(deck.length / size));
    trees.push(Array.from({ length }).flatMap(() => deck.splice(random(deck.length), 1)));
  }
  return trees;
}

describe.skipIf(!hasGhc)('after random edits, an incremental build equals a clean one', () => {
  SERIES.forEach((series, index) => {
    const edits = EDITS === undefined ? series.edits : Math.ceil(Number(EDITS) * series.share);
    const seed = Number(SEED) * SERIES.length + index;
    if (edits > 0) test(`${series.name} at ${series.level}`, () => compare(series, seed, edits), (edits + 2) * 120_000);
  });

  const edits = Number(EDITS ?? 6);
  // A tree's first build is its dearest, so a long run gives each tree many steps.
  const [size, steps] =
    EDITS === undefined
      ? [3, 2]
      : [10, Math.min(18, Math.ceil(edits / GADGETS.filter(({ name }) => CHOSEN.test(name)).length))];
  (hasGhc ? deal(edits, size, steps) : []).forEach((gadgets, index) => {
    const name = `gadgets ${index + 1}: ${gadgets.map((gadget) => gadget.name).join(', ')}`;
    test(name, () => compareGadgets(gadgets, Number(SEED) * 1000 + index, steps), (steps + 2) * 300_000);
  });

  afterAll(() => {
    if (EDITS !== undefined) process.stdout.write(`\nGHC ${ghcVersion()}, seed ${SEED}\n${summary()}\n`);
  });
});
