// One tree of gadgets. Each step edits every gadget once, builds once, and compares each with its own clean build.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Tree, type Run } from '../tree.js';
import { Choices, randomFrom } from './choices.js';
import type { Gadget } from './gadget.js';
import type { Sources } from './generator.js';
import { filesOf, librariesOf, type Library } from './libraries.js';
import { countBuild, countEdit, log } from './notes.js';
import { diagnosticsIn, referenceFor, type Outcome, type Reference } from './reference.js';

const NOT_RUN = 'builds, but was not run';

interface State {
  readonly name: string;
  readonly edit: string;
  readonly libraries: readonly Library[];
  readonly clean: Reference;
}

/** A gadget's first state, and then one after each edit. */
async function* statesOf(gadget: Gadget, tree: Tree, seed: number): AsyncGenerator<State, never> {
  const random = randomFrom(seed);
  const choices = new Choices(random);
  const undo: (() => void)[] = [];
  let edit = 'the first build';
  for (;;) {
    const libraries = librariesOf(gadget, choices);
    const clean = await referenceFor(tree, libraries);
    yield { name: gadget.name, edit, libraries, clean };
    if (clean.prints === null && random(3) > 0) {
      undo.pop()?.();
      edit = 'undo';
    } else {
      undo.push(choices.checkpoint());
      edit = choices.editVisibly(() => librariesOf(gadget, choices));
    }
  }
}

/** The program runs the gadgets that should build, so that one which fails hides no other's output. */
function sourcesOf(states: readonly State[]): Sources {
  const libraries = states.flatMap((state) => state.libraries);
  const sound = states.filter(({ clean }) => clean.prints !== null).map(({ name }) => name);
  return {
    ...filesOf(libraries),
    'cabal.project': [`packages: app ${libraries.map(({ name }) => name).join(' ')}`],
    'app/app.cabal': [
      ...['cabal-version: 3.0', 'name: app', 'version: 1.0', 'executable app', '  main-is: Main.hs'],
      '  default-language: Haskell2010',
      `  build-depends: base${sound.map((name) => `, ${name}-top`).join('')}`,
    ],
    'app/Main.hs': [
      '{-# LANGUAGE PackageImports #-}',
      ...sound.map((name, index) => `import qualified "${name}-top" Top as G${index}`),
      'main :: IO ()',
      `main = sequence_ [${sound.map((name, index) => `putStrLn "#${name}", G${index}.run`).join(', ')}]`,
    ],
  };
}

function outcomeOf({ name, libraries, clean }: State, build: Run, printed: string): Outcome {
  const failed = build.actions.filter(({ outcome }) => outcome === 'failed').map((action) => action.package);
  const section = printed.split(/^#/m).find((text) => text.startsWith(`${name}\n`));
  return {
    prints: libraries.some((library) => failed.includes(library.name))
      ? null
      : (section?.slice(name.length + 1).trimEnd() ?? NOT_RUN),
    // hbuild goes on with those modules above a failed package that do not need the failed module.
    diagnostics: diagnosticsIn(build.output).filter((line) => clean.reached.includes(line.split('/')[0] ?? '')),
  };
}

export async function compareGadgets(gadgets: readonly Gadget[], seed: number, steps: number): Promise<void> {
  const random = randomFrom(seed);
  const tree = new Tree();
  const walks = gadgets.map((gadget) => statesOf(gadget, tree, random(2 ** 31)));
  let written: Sources = {};
  for (let step = 0; step <= steps; step++) {
    const states: State[] = [];
    for (const walk of walks) states.push((await walk.next()).value);
    // Another checkout has only the cache, and the earlier one stays where it is.
    const moves = step > 0 && random(8) === 0;
    if (moves) {
      tree.root = join(tree.scratch, `checkout-${step}`, 'tree');
      mkdirSync(tree.root, { recursive: true });
      written = {};
    }
    const sources = sourcesOf(states);
    for (const path of Object.keys(written)) if (!(path in sources)) tree.remove(path);
    for (const [path, lines] of Object.entries(sources)) {
      if (written[path]?.join('\n') !== lines.join('\n')) tree.put(path, ...lines);
    }
    written = sources;

    // Edits soon return to earlier states, and then only a build without the cache has the workers compile.
    const flags = [random(4) === 0 ? '-j2' : '-j1', ...(step > 0 && !moves && random(4) === 0 ? ['--no-cache'] : [])];
    const build = await tree.hbuild(...flags, '--keep-going');
    const printed = await tree.prints('app');
    const compiles = build.actions.filter(({ kind, outcome }) => kind === 'compile' && outcome !== 'restored');
    if (step > 0) countBuild(compiles.length);
    const where = `seed ${seed}, step ${step}, ${flags.join(' ')}${moves ? ' in a new checkout' : ''}`;
    const all = states.flatMap((state) => {
      const { name, edit, libraries, clean } = state;
      const own = compiles.filter((action) => libraries.some((library) => library.name === action.package));
      const story = `${name}, ${where} (${edit}) compiled [${own.map(({ module }) => module).join()}]`;
      const actual = outcomeOf(state, build, printed);
      const expected: Outcome = { prints: clean.prints, diagnostics: clean.diagnostics };
      log(`${story}: ${JSON.stringify(actual)}`);
      if (step === 0) expect(clean.prints, `${name} must start sound: ${clean.diagnostics.join()}`).not.toBeNull();
      if (JSON.stringify(actual) !== JSON.stringify(expected)) return [{ story, actual, expected, libraries }];
      if (step > 0) countEdit(name, clean.prints === null);
      return [];
    });
    // A gadget that wrongly fails keeps the program from running the others.
    const causes = all.filter(({ actual }) => actual.prints !== NOT_RUN);
    const differences = causes.length > 0 ? causes : all;
    const evidence = differences.flatMap(({ libraries }) =>
      Object.entries(filesOf(libraries)).map(([path, lines]) => [`--- ${path}`, ...lines].join('\n')),
    );
    expect(
      differences.map(({ story, actual }) => ({ story, ...actual })),
      [...evidence, build.output].join('\n'),
    ).toEqual(differences.map(({ story, expected }) => ({ story, ...expected })));
    expect(build.output).not.toMatch(/panic|worker died|undefined reference|interface file/);
    expect(build.status, build.output).toBe(states.some(({ clean }) => clean.prints === null) ? 1 : 0);
  }
}
