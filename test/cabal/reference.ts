import { execFileSync } from 'node:child_process';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { componentOf } from '../../src/cabal/component.js';
import { parseDescription, type Description } from '../../src/cabal/description.js';
import { settleComponents, type Settled } from '../../src/cabal/flags.js';
import { withinRange } from '../../src/cabal/version.js';
import { Inputs } from '../../src/system/inputs.js';

const PLATFORM = { os: 'linux', arch: 'x86_64', compilerVersion: '9.0.2' };
/** Cabal's order in these depends on how fields were merged, and means nothing. */
const UNORDERED = ['tools', 'mixins', 'extensions'];

type Verdicts = [name: string, inRange: Record<string, boolean>];
type Lists = Record<string, string[]>;

/** What Reference.hs prints for one assignment of flags. */
export interface Reading {
  readonly id: string;
  readonly dataFiles: string[];
  readonly extraSourceFiles: string[];
  readonly components: Record<string, Lists & { dependencies: Verdicts[] }>;
}

/** For each file, the Cabal library's readings with default and with flipped flags, or null if it rejects the file. */
export function referenceReadings(files: readonly string[]): (Reading[] | null)[] {
  const script = fileURLToPath(new URL('Reference.hs', import.meta.url));
  const options = { input: files.join('\n'), encoding: 'utf8', maxBuffer: 1 << 30, timeout: 300_000 } as const;
  const lines = execFileSync('runghc', ['--ghc-arg=-package=Cabal', script], options).trim().split('\n');
  return lines.map((line) => JSON.parse(line) as Reading[] | null);
}

/** Every way in which our reading of a file differs from the Cabal library's. */
export function differences(file: string, readings: readonly Reading[]): string[] {
  const description = parseDescription(new Inputs().text(file) ?? '', file, dirname(file));
  const { name, version, dataFiles, extraSourceFiles } = description.metadata;
  const found: string[] = [];
  const compare = (what: string, ours: unknown, theirs: unknown): void => {
    const [a, b] = [JSON.stringify(ours), JSON.stringify(theirs)];
    if (a !== b) found.push(`${what}: ours ${a}, Cabal's ${b}`);
  };
  for (const [flipped, reading] of readings.entries()) {
    const flags = Object.fromEntries(description.flags.map((flag) => [flag.name, flag.default !== (flipped === 1)]));
    const settled = settleComponents(description, PLATFORM, flags);
    compare(
      'package',
      [`${name}-${version}`, dataFiles, extraSourceFiles],
      [reading.id, reading.dataFiles, reading.extraSourceFiles],
    );
    compare(
      'components',
      settled.map(({ declaration }) => declaration.label).sort(),
      Object.keys(reading.components).sort(),
    );
    for (const component of settled) {
      const { label } = component.declaration;
      const { dependencies, ...lists } = reading.components[label] ?? { dependencies: [] };
      const ours = listsOf(description, component);
      for (const [key, words] of Object.entries<string[]>(lists)) {
        const theirs = key === 'sourceDirs' && words.length === 0 ? ['.'] : words;
        compare(`${label} ${key}`, normal(key, ours[key] ?? []), normal(key, theirs));
      }
      const own = (other: string): boolean =>
        other === name || description.components.some((c) => c.label === `lib:${other}`);
      const outside = (dependencies as Verdicts[]).filter(([other]) => !own(other));
      const mine = component.contents.dependencies.filter((dependency) => !own(dependency.package));
      const names = (list: readonly string[]): string[] => [...new Set(list)].sort();
      compare(
        `${label} dependencies`,
        names(mine.map((entry) => entry.package)),
        names(outside.map(([other]) => other)),
      );
      for (const [other, verdicts] of outside) {
        const ranges = mine.filter((entry) => entry.package === other).map((entry) => entry.range);
        const agrees = Object.entries(verdicts).every(
          ([v, within]) => ranges.every((range) => withinRange(v, range)) === within,
        );
        compare(`${label} range of ${other} agrees`, agrees, true);
      }
    }
  }
  return found;
}

function normal(key: string, words: readonly string[]): readonly string[] {
  if (UNORDERED.includes(key)) return [...new Set(words)].sort();
  return /Options|Libraries/.test(key) ? words : [...new Set(words)];
}

function listsOf(description: Description, settled: Settled): Record<string, readonly string[]> {
  const { info, exposedModules, reexports, mainIs } = componentOf(description, settled, []);
  return {
    ...info,
    language: info.language === undefined ? [] : [info.language],
    exposedModules,
    reexports: reexports.map(
      (r) => `${r.package ? `${r.package}:` : ''}${r.module}${r.as === r.module ? '' : ` as ${r.as}`}`,
    ),
    mainIs: mainIs === undefined ? [] : [mainIs],
    mixins: settled.contents.mixins.map((mixin) => mixin.package),
    tools: settled.contents.tools.map((tool) => tool.program),
  };
}
