// What a clean build makes of a gadget: a fresh `ghc --make` for each package in its directory, as under cabal.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { execaSync } from 'execa';
import { expect } from 'vitest';
import type { Tree } from '../tree.js';
import { filesOf, type Library } from './libraries.js';
import { remembered } from './notes.js';

export interface Outcome {
  /** What the program prints; null if the build fails. */
  readonly prints: string | null;
  /** The place, severity and flag of each warning, and the packages that have errors. */
  readonly diagnostics: readonly string[];
}

export interface Reference extends Outcome {
  /** The packages up to the first that fails. */
  readonly reached: readonly string[];
}

const answers = new Map<string, string>();

function ask(program: string, ...args: string[]): string {
  const key = [program, ...args].join(' ');
  const answer = answers.get(key) ?? execaSync(program, args).stdout.trim();
  answers.set(key, answer);
  return answer;
}

export function ghcVersion(): string {
  return ask('ghc', '--numeric-version');
}

export function diagnosticsIn(output: string, prefix = ''): string[] {
  const headings = output.matchAll(/^(\S+:\d+:\d+): (warning|error):(?: \[GHC-\d+\])?(?: \[(-W[^\]]*)\])?/gm);
  // An error counts by its package: of two conflicting instances, `ghc --make` and `ghc -c` blame different ones.
  const found = [...headings].map(([, place, severity, flag = '']) =>
    severity === 'error' && flag === ''
      ? `${`${prefix}${place}`.split('/')[0]}/ error`
      : `${prefix}${place} ${severity} ${flag}`,
  );
  return [...new Set(found)].sort();
}

async function register(tree: Tree, library: Library, objects: string, database: string): Promise<void> {
  const { name, modules, installed, uses } = library;
  const ids = installed.map((unit) => ask('ghc-pkg', 'field', '--global', '--simple-output', unit, 'id'));
  const entry = [
    ...['name', 'id', 'key'].map((field) => `${field}: ${name}`),
    ...['import-dirs', 'library-dirs', 'dynamic-library-dirs'].map((field) => `${field}: ${objects}`),
    ...['version: 1.0', `hs-libraries: HS${name}`, `exposed-modules: ${modules.join(' ')}`],
    `depends: ${[...ids, ...uses].join(' ')}`,
  ];
  writeFileSync(join(database, `${name}.conf`), `${entry.join('\n')}\n`);
  const { status, output } = await tree.exec('ghc-pkg', ['recache', `--package-db=${database}`]);
  expect(status, output).toBe(0);
}

async function build(tree: Tree, libraries: readonly Library[]): Promise<Reference> {
  const home = join(tree.scratch, 'clean');
  const [root, database, program] = [join(home, 'tree'), join(home, 'database'), join(home, 'program')];
  rmSync(home, { recursive: true, force: true });
  mkdirSync(database, { recursive: true });
  for (const [path, lines] of Object.entries(filesOf(libraries))) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${lines.join('\n')}\n`);
  }
  const diagnostics: string[] = [];
  const reached: string[] = [];
  for (const library of libraries) {
    const { name } = library;
    const objects = join(home, 'objects', name);
    const isLast = library === libraries.at(-1);
    mkdirSync(objects, { recursive: true });
    // The dynamic way alone serves both splices and the program, and links quickly.
    const args = [
      ...['--make', '-v0', '-fkeep-going', '-XHaskell2010', '-dynamic', '-fPIC', '-outputdir', objects],
      ...['-osuf', 'dyn_o', '-hisuf', 'dyn_hi', '-hide-all-packages', '-package-env=-', `-package-db=${database}`],
      ...[...library.installed, ...library.uses].flatMap((unit) => ['-package', unit]),
      ...(isLast
        ? ['-main-is', 'Top.run', '-o', program]
        : ['-this-unit-id', name, '-shared', '-o', join(objects, `libHS${name}-ghc${ghcVersion()}.so`)]),
      ...[...library.options, ...library.modules, ...library.foreign, '+RTS', '-A64m', '-RTS'],
    ];
    const { status, output } = await tree.exec('ghc', args, relative(tree.root, join(root, name)));
    diagnostics.push(...diagnosticsIn(output, `${name}/`));
    diagnostics.sort();
    reached.push(name);
    if (status !== 0) {
      // Only a mistake in the sources counts as failing.
      expect(output).toMatch(/\.hs(-boot)?:\d+:\d+: error/);
      expect(output).not.toMatch(/panic|parse error/);
      return { prints: null, diagnostics, reached };
    }
    if (!isLast) await register(tree, library, objects, database);
  }
  const { status, output } = await tree.exec(program, []);
  expect(status, output).toBe(0);
  return { prints: output.trimEnd(), diagnostics, reached };
}

export async function referenceFor(tree: Tree, libraries: readonly Library[]): Promise<Reference> {
  const text = await remembered([ghcVersion(), libraries], async () => JSON.stringify(await build(tree, libraries)));
  return JSON.parse(text) as Reference;
}
