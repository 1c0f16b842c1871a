// Which instances a module sees, and which of them it depends on.
import { language, layers, SPLICES, type Gadget } from '../gadget.js';

const FLEXIBLE = language('FlexibleContexts', 'FlexibleInstances', 'FunctionalDependencies', 'UndecidableInstances');
const PRETTY = [
  'class Pretty a where pretty :: a -> String',
  'instance Pretty Int where pretty = show',
  'instance Pretty a => Pretty [a] where pretty = concatMap pretty',
];

export const INSTANCES: readonly Gadget[] = [
  {
    // The overlap is an error only if GHC has the module that declares it.
    name: 'unloaded-overlap',
    packages: (choose) =>
      layers(
        choose,
        FLEXIBLE,
        {
          'Class.hs': PRETTY,
          'Type.hs': [
            'import Class',
            'data T = T',
            `instance {-# ${choose.any('pragma', 'OVERLAPPING', 'INCOHERENT')} #-} Pretty [T] where pretty _ = "ts"`,
          ],
          'Front.hs': [
            'module Front (Pretty (..), size) where',
            'import Class',
            'import Type',
            `size = ${choose.risky('Front mentions the type', '()', 'T')}`,
          ],
        },
        {
          'Top.hs': [
            'import Front',
            choose.risky('Top imports Type', '', 'import Type ()'),
            'list :: Pretty a => [a] -> String',
            'list = pretty',
            'run = size `seq` putStrLn (list [1 :: Int])',
          ],
        },
      ),
  },
  {
    name: 'chosen-overlap',
    packages: (choose) => {
      const home = choose.any('home', 'Type', 'Orphan', 'nowhere');
      const special = `instance {-# OVERLAPPING #-} Pretty [T] where pretty _ = "${choose.any('body', 'a', 'b')}"`;
      return layers(
        choose,
        FLEXIBLE,
        {
          'Class.hs': PRETTY,
          'Type.hs': [
            'import Class',
            'data T = T',
            'instance Pretty T where pretty _ = "t"',
            home === 'Type' ? special : '',
          ],
          'Orphan.hs': ['import Class', 'import Type', home === 'Orphan' ? special : ''],
          'Front.hs': [choose.any('Front imports Orphan', 'import Orphan ()', '')],
        },
        { 'Top.hs': ['import Class', 'import Front ()', 'import Type', 'run = putStrLn (pretty [T, T])'] },
      );
    },
  },
  {
    // One worker compiles both sides, and neither may see the instances or rules of the other.
    name: 'siblings',
    packages: (choose) => {
      const orphans = (number: number, family: string): string[] => [
        'import Class',
        `instance C Int where c _ = ${number}`,
        `type instance F ${family}`,
        `{-# RULES "tag${number}" tag ${number === 1 ? 'True' : 'False'} = ${number} #-}`,
      ];
      const user = (side: string): string[] => [
        'import Class',
        `import ${side} ()`,
        '{-# NOINLINE value #-}',
        'value = [c (0 :: Int), tag True, tag False]',
      ];
      const files = {
        'Class.hs': [
          ...['class C a where c :: a -> Int', 'type family F a'],
          ...['{-# NOINLINE tag #-}', 'tag :: Bool -> Int', 'tag _ = 0'],
        ],
        'One.hs': orphans(1, 'Int = Int'),
        'Two.hs': orphans(2, choose.risky('family instance', 'Bool = Int', 'Int = Int', 'Int = Bool')),
        'A.hs': user(choose.any('A imports', 'One', 'Two')),
        'B.hs': user(choose.any('B imports', 'Two', 'One')),
        'Top.hs': ['import A', 'import B', 'run = print (A.value, B.value)'],
      };
      return [{ name: 'top', options: ['-O', '-XTypeFamilies'], files }];
    },
  },
  {
    name: 'listed-instances',
    packages: (choose) =>
      layers(
        choose,
        [],
        {
          'Class.hs': ['class Entity a'],
          'User.hs': ['import Class', 'data User', choose.any('User', 'instance Entity User', '')],
          'Order.hs': ['import Class', 'data Order', 'instance Entity Order'],
          'Models.hs': ['import User ()', choose.any('Models imports Order', 'import Order ()', '')],
        },
        {
          'Top.hs': [
            ...SPLICES,
            ...['import Class', 'import Data.List', 'import Models ()'],
            choose.any('Top imports User', '', 'import User ()'),
            `run = putStrLn $(reifyInstances ''Entity [VarT (mkName "a")] >>= stringE . show . ${choose.any('shown', 'length', 'sort . map pprint')})`,
          ],
        },
      ),
  },
  {
    name: 'installed-instances',
    packages: (choose) =>
      layers(
        choose,
        [],
        { 'Low.hs': [choose.any('Low imports', 'import Data.Complex ()', '')] },
        {
          'Top.hs': [
            ...SPLICES,
            ...['import Data.List', 'import Foreign.Storable', 'import Low ()'],
            choose.any('Top imports', '', 'import Data.Complex ()'),
            `run = putStrLn $(reify ''Storable >>= stringE . show . isInfixOf "Complex" . pprint)`,
          ],
        },
      ),
  },
  {
    name: 'functional-dependency',
    packages: (choose) =>
      layers(
        choose,
        FLEXIBLE,
        {
          'Class.hs': ['class C a b c | a b -> c'],
          'A.hs': ['import Class', 'data A', `instance C A ${choose.risky('head', 'Int Int', 'b Int', 'b Bool')}`],
        },
        {
          'Top.hs': [
            ...['import A ()', 'import Class', 'data B'],
            `instance C a B ${choose.any('result', 'Bool', 'Int')}`,
            'run = print ()',
          ],
        },
      ),
  },
  {
    name: 'context',
    packages: (choose) =>
      layers(
        choose,
        FLEXIBLE,
        {
          'Class.hs': ['class C a where c :: a -> ()', 'class D a'],
          'Type.hs': ['import Class', 'data U', 'data V', choose.risky('instance', 'instance D U', 'instance D V', '')],
          'Orphan.hs': [
            ...['import Class', 'import Type'],
            `instance ${choose.risky('context', 'D U =>', 'D V =>', '')} C Int where c _ = ()`,
          ],
        },
        {
          'Check.hs': ['module Check () where', 'import Class', 'import Orphan ()', '_check = c (1 :: Int)'],
          'Top.hs': ['import Check ()', 'run = print ()'],
        },
      ),
  },
];
