// Plugins. Each replaces the value of `mark`, so that the program shows which one ran.
import { SPLICES, type Gadget, type Package } from '../gadget.js';

const MARKED = ['{-# NOINLINE mark #-}', "mark = '-'", 'run = print mark'];

function plugin(character: string, recompile: string): Package {
  const lines = [
    ...['import GHC.Fingerprint', 'import GHC.Plugins'],
    `plugin = defaultPlugin {installCoreToDos = install, pluginRecompile = ${recompile}}`,
    'install :: [String] -> [CoreToDo] -> CoreM [CoreToDo]',
    `install options passes = (\\c -> CoreDoPluginPass "mark" (bindsOnlyPass (pure . map (set c))) : passes) <$> ${character}`,
    'set c (NonRec name _) | getOccString name == "mark" = NonRec name (mkCharExpr c)',
    'set _ other = other',
  ];
  return { name: 'low', installed: ['ghc'], files: { 'Plug.hs': lines } };
}

export const PLUGINS: readonly Gadget[] = [
  {
    name: 'pure-plugin',
    packages: (choose): Package[] => [
      plugin(`pure '${choose.any('plugin', 'a', 'b')}'`, 'purePlugin'),
      {
        name: 'top',
        uses: ['low'],
        files: {
          'User.hs': [choose.risky('used', '{-# OPTIONS_GHC -fplugin=Plug #-}', ''), ...MARKED],
          'Top.hs': [
            choose.risky('safety', '', '{-# LANGUAGE Safe #-}'),
            ...['import qualified User', 'run = User.run'],
          ],
        },
      },
    ],
  },
  {
    name: 'fingerprint-plugin',
    packages: (choose): Package[] => [
      plugin(
        'liftIO (fmap (foldr const \'-\') (readFile "rules"))',
        '\\_ -> MaybeRecompile . fingerprintString <$> readFile "rules"',
      ),
      {
        name: 'top',
        uses: ['low'],
        options: ['-fplugin=Plug'],
        files: { 'Top.hs': MARKED, rules: [choose.any('rules', 'a', 'b', 'c')] },
      },
    ],
  },
  {
    name: 'added-plugin',
    packages: (choose): Package[] => {
      const low = plugin(`pure '${choose.any('plugin', 'a', 'b')}'`, 'purePlugin');
      const ask = [
        ...SPLICES,
        'ask :: Q [Dec]',
        `ask = [] <$ ${choose.any('added', 'addCorePlugin "Plug"', 'pure ()')}`,
      ];
      return [
        { ...low, files: { ...low.files, 'Ask.hs': ask } },
        { name: 'top', uses: ['low'], files: { 'Top.hs': [...SPLICES, 'import Ask', 'ask', ...MARKED] } },
      ];
    },
  },
];
