/**
 * `ghc --make` shows a module the instances and rules of all modules beneath it in its component, `ghc -c` only those
 * whose interfaces it happens to load. But the files of one `ghc -c` share what is loaded. So the plain driver first
 * gives GHC a preamble: a boot file, for which no code is made, that imports them all.
 */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { moduleOfKey, unitOfKey } from '../haskell/facts.js';
import { valuesOf } from '../haskell/flags.js';
import { bottomUp } from '../haskell/modules.js';
import { digestOf } from '../system/digest.js';
import { namesIn } from '../system/observations.js';
import type { CommandResult } from '../system/process.js';
import { writeAtomically } from '../system/whole-files.js';
import type { CompileRequest, ModuleNode } from './driver.js';

/** They undo what the component's flags would do to the preamble. */
const QUIET = '-w -fclear-plugins -fno-safe-haskell -fno-write-ide-info -XNoCPP -XNoImplicitPrelude';

/** Calls `compile` with the files that must come before the module's own. */
export async function withPreamble(
  request: CompileRequest,
  compile: (first: readonly string[]) => Promise<CommandResult>,
): Promise<CommandResult> {
  const modules = modulesToLoad(request);
  const [directory] = valuesOf(request.args, '-outputdir');
  if (modules.length === 0 || directory === undefined) return compile([]);
  const name = `Hbuild_preamble_${digestOf(request.interfaceFile).slice(0, 16)}`;
  const file = join(directory, `${name}.hs-boot`);
  // These decide whether unfoldings and rules are kept when an interface is loaded.
  const loading = request.pragmas.filter((flag) => /^-O\d*$|^-f(no-)?ignore-interface-pragmas$/.test(flag));
  const imports = modules.map((module) => `import ${module} ()\n`).join('');
  writeAtomically(file, `{-# OPTIONS_GHC ${[QUIET, ...loading].join(' ')} #-}\nmodule ${name} () where\n${imports}`);
  try {
    const result = await compile([file]);
    // A custom preprocessor on the command line cannot be switched off, and may refuse the file.
    return result.status !== 0 && result.output.includes(name) ? await compile([]) : result;
  } finally {
    for (const each of namesIn(directory) ?? []) if (each.startsWith(name)) rmSync(join(directory, each));
  }
}

/** None if the module's own imports load them all. */
function modulesToLoad({ imports, beneath, treeUnits: [unit], boot: isBoot }: CompileRequest): string[] {
  const own = (modules: readonly ModuleNode[]): ModuleNode[] => modules.filter(({ key }) => unitOfKey(key) === unit);
  const reachesBoot = new Map<ModuleNode, boolean>();
  bottomUp(
    own(beneath),
    (module) => reachesBoot.has(module),
    (module) => reachesBoot.set(module, module.boot || module.beneath.some((below) => reachesBoot.get(below))),
    (module) => own(module.beneath),
  );
  const whole = new Set([...reachesBoot.keys()].flatMap(({ key, boot }) => (boot ? [] : key)));
  const isInCycle = isBoot || [...reachesBoot.keys()].some(({ key }) => !whole.has(key));
  // Inside a cycle, an interface that names the module itself must be read while that module is being compiled.
  const usable = [...reachesBoot].flatMap(([module, reaches]) => (isInCycle && reaches ? [] : module));
  if (usable.every((module) => imports.includes(module))) return [];
  return [...new Set(usable.flatMap(({ key, boot }) => (boot ? [] : moduleOfKey(key))))].sort();
}
