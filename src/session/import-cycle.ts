/** The engine reports a cycle by its tasks. Where all of them are modules, the imports say it better. */
import { resolve } from 'node:path';
import type { Places } from '../plan/tree-and-build-root.js';
import { BuildError, UserError } from '../system/errors.js';
import { readIfPresent } from '../system/whole-files.js';

const IMPORT = /^[>\s]*import\s+(?:\{-#[^]*?#-\}\s*|(?:safe|qualified)\s+|"[^"]*"\s*)*(\p{Lu}[\p{L}\p{N}_.']*)/u;

/** The line of `file` that imports the module in `next`. */
function importOf(file: string, next: string): { module: string; line: number } | undefined {
  const stem = next.replace(/\.[^./]+$/, '');
  const imports = (readIfPresent(file) ?? '').split('\n').flatMap((text, index) => {
    const module = IMPORT.exec(text)?.[1];
    return module !== undefined && stem.endsWith(`/${module.replaceAll('.', '/')}`) ? { module, line: index + 1 } : [];
  });
  return imports.sort((a, b) => b.module.length - a.module.length)[0];
}

export function withImportCycleExplained(places: Places, error: unknown): unknown {
  const keys =
    error instanceof UserError ? /^dependency cycle: (.*)/.exec(error.message)?.[1]?.split(' -> ') : undefined;
  const files = (keys ?? []).flatMap((key) => /^(.*) \(stage\d:\S+ \S+\)$/.exec(key)?.[1] ?? []);
  if (files.length < 2 || files.length !== keys?.length) return error;
  const paths = files.map((file) => resolve(places.root, file));
  const links = paths.slice(1).flatMap((next, index) => {
    const file = paths[index] ?? next;
    const found = importOf(file, next);
    return found === undefined ? [] : { file, ...found };
  });
  if (links.length < paths.length - 1) return error;
  const names = links.map(({ module }) => module);
  return new BuildError(`imports form a cycle: ${[...names.slice(-1), ...names].join(' -> ')}`, {
    at: links[0],
    facts: links.map(({ file, line, module }) => `${places.shown(file)}:${line} imports ${module}`),
    hint: 'move what they share into a module of its own, or import one with {-# SOURCE #-} from an .hs-boot file',
  });
}
