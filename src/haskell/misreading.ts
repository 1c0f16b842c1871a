/** hbuild reads a header for itself, to know what to build first. A compile shows whether GHC read the same. */
import type { CompileFacts } from './facts.js';
import { hasExtension, usesPlugins } from './flags.js';
import type { Header } from './header.js';

/** What GHC found and hbuild did not. A result that rests on it could go stale unnoticed. */
export function overlookedIn(header: Header, commandFlags: readonly string[], facts: CompileFacts): string[] {
  const flags = [...commandFlags, ...header.flags];
  // A plugin may add imports, and its module depends on all that the plugin's does.
  const imports = usesPlugins(flags) ? [] : (facts.imports ?? []);
  return [
    ...imports.filter((name) => !header.imports.some(({ module }) => module === name)).map((name) => `import ${name}`),
    ...(facts.extensions ?? []).filter((name) => !hasExtension(flags, name)).map((name) => `LANGUAGE ${name}`),
  ];
}
