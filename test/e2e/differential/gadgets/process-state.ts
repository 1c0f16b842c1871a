// What one package leaves in GHC's process must not reach another.
import { SPLICES, type Gadget, type Package } from '../gadget.js';

const BOTH: Package = {
  name: 'top',
  uses: ['one', 'two'],
  files: { 'Top.hs': ['import One', 'import Two', 'run = One.act >> Two.act'] },
};

export const PROCESS_STATE: readonly Gadget[] = [
  {
    // With the state hack, the work is done each time that the action runs.
    name: 'state-hack',
    packages: (choose): Package[] => {
      const side = (name: string, module: string, uses: string[]): Package => ({
        name,
        uses,
        options: ['-O', ...choose.any<string[]>(`flag of ${name}`, [], ['-fno-state-hack'])],
        files: {
          [`${module}.hs`]: [
            ...uses.map(() => 'import One ()'),
            ...['import GHC.IO', '{-# NOINLINE work #-}', 'work :: Int -> Int'],
            'work n = unsafePerformIO (n <$ putStrLn "work")',
            ...['{-# NOINLINE job #-}', 'job :: Int -> IO ()'],
            `job n = let x = work n in IO (\\s -> unIO (print (x + ${choose.any(`body of ${name}`, 1, 2)})) s)`,
          ],
        },
      });
      const top = [
        'import One',
        'import Two',
        'twice job = job >> job',
        'run = twice (One.job 1) >> twice (Two.job 1)',
      ];
      return [side('one', 'One', []), side('two', 'Two', ['one']), { ...BOTH, files: { 'Top.hs': top } }];
    },
  },
  {
    name: 'c-symbols',
    packages: (choose): Package[] => {
      const side = (name: string, module: string, value: number): Package => ({
        name,
        uses: [`c${name}`],
        files: {
          [`${module}.hs`]: [...SPLICES, 'import C', `act = print $(lift (version + ${value}))`],
        },
      });
      const c = (name: string, value: number): Package => ({
        name: `c${name}`,
        files: {
          'version.c': [`long version(void) { return ${value}; }`],
          'C.hs': ['foreign import ccall version :: Int'],
        },
      });
      return [
        ...[c('one', choose.any('first C', 10, 20)), c('two', choose.any('second C', 30, 40))],
        ...[side('one', 'One', 0), side('two', 'Two', choose.any('second splice', 1, 2)), BOTH],
      ];
    },
  },
  {
    name: 'variables',
    packages: (choose): Package[] => {
      const imports = [...SPLICES, 'import System.Directory', 'import System.Environment'];
      const effect = choose.any('effect', 'setEnv "LEFT" "a"', 'setEnv "LEFT" "b"', 'setCurrentDirectory ".."');
      const look = `(,) <$> lookupEnv "LEFT" <*> doesFileExist "${choose.any('file', 'Top.hs', 'Low.hs')}"`;
      const installed = ['directory'];
      return [
        { name: 'low', installed, files: { 'Low.hs': [...imports, `runIO (${effect}) >> pure []`] } },
        {
          name: 'top',
          uses: ['low'],
          installed,
          files: { 'Top.hs': [...imports, 'import Low ()', `run = putStrLn $(runIO (${look}) >>= stringE . show)`] },
        },
      ];
    },
  },
  {
    name: 'memo',
    packages: (choose): Package[] => {
      const schema = [
        ...SPLICES,
        ...['import System.IO.Unsafe', '{-# NOINLINE text #-}', 'text = unsafePerformIO (readFile "schema")'],
        'schema = addDependentFile "schema" >> liftString text :: Q Exp',
      ];
      const one = [...SPLICES, 'import Schema', 'act = putStr $schema'];
      const top = [...SPLICES, 'import One', 'import Schema', 'run = act >> putStr $schema'];
      return [
        { name: 'low', files: { 'Schema.hs': schema } },
        { name: 'one', uses: ['low'], files: { 'One.hs': one, schema: [choose.any('first file', 'a', 'b')] } },
        { name: 'top', uses: ['low', 'one'], files: { 'Top.hs': top, schema: [choose.any('second file', 'c', 'd')] } },
      ];
    },
  },
];
