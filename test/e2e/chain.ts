import type { Tree } from './tree.js';

/** A library that is a chain of modules, and a program that prints the value at its foot plus its length. */
export function chain(tree: Tree, length: number): Tree {
  const numbers = Array.from({ length }, (_, index) => index + 1);
  tree.put('p/M0.hs', '{-# LANGUAGE CPP #-}', 'module M0 where', 'v0 :: Int', 'v0 = 100');
  for (const n of numbers) tree.put(`p/M${n}.hs`, `module M${n} where`, `import M${n - 1}`, `v${n} = v${n - 1} + 1`);
  tree.library('p', [0, ...numbers].map((n) => `M${n}`).join(' '));
  return tree.program('app', 'p').put('app/Main.hs', `import M${length}`, `main = print v${length}`);
}
