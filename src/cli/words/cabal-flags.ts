/** cabal's flags. As in cabal, each stands for a field of the project file, given last. */
import type { Item } from '../../cabal/layout.js';
import type { FlagSpec } from './flag-spec.js';

const SWITCHES = {
  tests: 'build test suites with their packages',
  benchmarks: 'the same for benchmarks',
  profiling: 'profiled libraries and programs',
  'library-profiling': 'profiled libraries',
  shared: 'shared libraries',
  'executable-dynamic': 'programs that load them',
  'executable-static': 'programs that link C libraries statically too',
  'split-sections': 'a section for each function',
  coverage: 'count what libraries run; test then reports it',
};
const LEVELS = { optimization: 'also -O, -O0, -O1 and -O2', 'debug-info': 'native debugging information' };

const carrying = (field: string, value: string, help: string): FlagSpec => ({ field, value, help, isAnyText: true });

export const CABAL_FLAGS: Readonly<Record<string, FlagSpec>> = {
  flags: {
    ...carrying('flags', 'FLAGS', "Cabal flags of the tree's packages: 'fast -slow'"),
    heading: 'As in cabal; each --enable- has a --disable-',
    short: 'f',
  },
  'ghc-options': carrying('ghc-options', 'WORDS', "further options for the tree's packages"),
  'ghc-option': { ...carrying('ghc-options', 'WORD', 'one such option'), isOneWord: true },
  ...Object.fromEntries(
    Object.entries({ ...SWITCHES, ...LEVELS }).flatMap(([field, help]): [string, FlagSpec][] => [
      [`enable-${field}`, { field, help, otherwise: 'True', ...(field in LEVELS && { value: 'N' }) }],
      [`disable-${field}`, { field, help: '', otherwise: 'False' }],
    ]),
  ),
  coverage: { field: 'coverage', otherwise: 'True', help: 'the same as --enable-coverage' },
  'enable-executable-profiling': { field: 'executable-profiling', otherwise: 'True', help: '' },
  'enable-library-coverage': { field: 'coverage', otherwise: 'True', help: '' },
  // These ask for what is so anyway.
  ghc: { field: 'compiler', otherwise: 'ghc', help: '' },
  'disable-documentation': { field: 'documentation', otherwise: 'False', help: '' },
  'profiling-detail': carrying('profiling-detail', 'LEVEL', 'which functions get cost centres'),
  constraint: carrying('constraints', 'TEXT', "a version range or flags: 'text >= 2'"),
  'allow-newer': { ...carrying('allow-newer', 'DEPS', 'ignore upper bounds'), otherwise: 'all' },
  'allow-older': { ...carrying('allow-older', 'DEPS', 'ignore lower bounds'), otherwise: 'all' },
  'index-state': carrying('index-state', 'TIME', "the repositories' state for cabal"),
  'test-options': carrying('test-options', 'WORDS', 'arguments for test suites'),
  'test-option': { ...carrying('test-options', 'WORD', 'one such argument'), isOneWord: true },
  'test-show-details': carrying('test-show-details', 'WHEN', 'always, streaming, direct, failures or never'),
  'write-ghc-environment-files': carrying(
    'write-ghc-environment-files',
    'WHEN',
    "with always, a suite's GHC finds the tree",
  ),
};

/** `written` is the flag as it was typed, and stands where a field has its file. */
export function itemFor({ field = '', otherwise = '', isOneWord }: FlagSpec, written: string, given?: string): Item {
  const at = { file: written, line: 1 };
  const value = given === undefined ? otherwise : isOneWord ? JSON.stringify(given) : given;
  const item = { kind: 'field', name: field, value, at } as const;
  return field === 'ghc-options' ? { kind: 'section', name: 'program-options', args: '', items: [item], at } : item;
}
