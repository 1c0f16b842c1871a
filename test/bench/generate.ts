import { join } from 'node:path';
import { writeAtomically } from '../../src/system/whole-files.js';

const MODULES_PER_PACKAGE = 100;

/** Writes a tree of packages of 100 modules, each importing up to four earlier ones. Gives a module at its foot. */
export function generateTree(root: string, count: number): string {
  let seed = 1;
  const below = (limit: number): number => (seed = (seed * 48271) % 2147483647) % limit;
  const packageOf = (index: number): string => `p${Math.floor(index / MODULES_PER_PACKAGE)}`;
  const packages = new Map<string, { modules: string[]; depends: Set<string> }>();
  for (let index = 0; index < count; index++) {
    const picks = index === 0 ? [] : [1, 2, 3, 4].map((reach) => index - 1 - below(Math.min(index, 12 * reach ** 2)));
    const imports = [...new Set(picks)];
    const name = packageOf(index);
    const pkg = packages.get(name) ?? { modules: [], depends: new Set(['base']) };
    packages.set(name, pkg);
    pkg.modules.push(`M${index}`);
    for (const other of imports.map(packageOf)) if (other !== name) pkg.depends.add(other);
    const lines = [
      `module M${index} (T${index} (..), f${index}) where`,
      ...imports.map((other) => `import M${other}`),
      `data T${index} = T${index} Int Bool deriving Eq`,
      `f${index} :: Int -> Int`,
      `f${index} n = ${['n', ...imports.map((other) => `f${other} (n - 1)`)].join(' + ')}`,
    ];
    writeAtomically(join(root, name, `M${index}.hs`), `${lines.join('\n')}\n`);
  }
  for (const [name, { modules, depends }] of packages) {
    const fields = [
      'default-language: Haskell2010',
      `build-depends: ${[...depends].join(', ')}`,
      `exposed-modules: ${modules.join(' ')}`,
    ];
    const head = `cabal-version: 3.0\nname: ${name}\nversion: 1\nlibrary\n`;
    writeAtomically(join(root, name, `${name}.cabal`), head + fields.map((field) => `  ${field}\n`).join(''));
  }
  writeAtomically(join(root, 'cabal.project'), `packages: ${[...packages.keys()].join(' ')}\n`);
  return 'p0/M0.hs';
}
