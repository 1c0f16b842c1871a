// Import cycles, closed by boot files.
import type { Choices } from '../choices.js';
import type { Gadget, Package } from '../gadget.js';
import type { Sources } from '../generator.js';

const NODES = [0, 1, 2, 3];

/** A module may import earlier modules and later boot files. A boot file may import later boot files. */
function graph(choose: Choices): Package[] {
  const edges = (kind: string, from: number, targets: readonly number[]): number[] =>
    targets.filter((to) => choose.any(`${kind} ${from} to ${to}`, true, false));
  const bySource = (to: number): string => `import {-# SOURCE #-} M${to}`;
  const files: Sources = {};
  const boots = new Set<number>();
  for (const node of NODES) {
    const later = NODES.slice(node + 1);
    const real = edges('import', node, NODES.slice(0, node));
    const source = edges('source import', node, later);
    const named = boots.has(node) ? edges('boot import', node, source) : [];
    const signatures = named.map((to) => `from${node}${to} :: T${to} -> T${node}`);
    const used = [...real, ...source];
    if (boots.has(node)) {
      const declarations = [`data T${node}`, `instance Show T${node}`, `t${node} :: Int -> T${node}`];
      files[`M${node}.hs-boot`] = [...named.map(bySource), ...declarations, ...signatures];
    }
    for (const to of source) boots.add(to);
    files[`M${node}.hs`] = [
      ...real.map((to) => `import M${to}`),
      ...source.map(bySource),
      `data T${node} = Z${node} | T${node}${used.map((to) => ` !T${to}`).join('')} deriving Show`,
      `t${node} :: Int -> T${node}`,
      `t${node} n = if n == 0 then Z${node} else T${node}${used.map((to) => ` (t${to} (n - 1))`).join('')}`,
      ...signatures,
      ...named.map((to) => `from${node}${to} _ = Z${node}`),
    ];
  }
  files['Top.hs'] = [
    ...NODES.map((node) => `import M${node}`),
    `run = print (${NODES.map((node) => `t${node} 2`).join(', ')})`,
  ];
  return [{ name: 'top', files }];
}

export const CYCLES: readonly Gadget[] = [
  { name: 'cycle-graph', packages: graph },
  {
    name: 'nested-cycles',
    packages: (choose) => {
      const files = {
        'Outer.hs-boot': ['data Outer', choose.risky('boot instance', 'instance Show Outer', '')],
        'Inner.hs-boot': [
          'import {-# SOURCE #-} Outer',
          'data Inner',
          choose.any('boot function', 'size :: [Outer] -> Int', ''),
        ],
        'Leaf.hs': ['import {-# SOURCE #-} Inner', 'data Leaf = Leaf (Maybe Inner)'],
        'Inner.hs': [
          ...['import Leaf', 'import {-# SOURCE #-} Outer', 'data Inner = Inner Leaf', 'type Outers = [Outer]'],
          ...['size :: Outers -> Int', 'size = length . show'],
        ],
        'Outer.hs': [
          'import Inner',
          `data Outer = Outer ${choose.any('field', '!Outers', 'Outers')}`,
          `instance Show Outer where show (Outer os) = "${choose.any('text', 'o', 'outer')}" ++ show (size os)`,
        ],
        'Top.hs': ['import Outer', 'run = print (Outer [Outer []])'],
      };
      return [{ name: 'top', options: [choose.any('level', '-O0', '-O')], files }];
    },
  },
];
