// Bundles hbuild into dist/. With --no-types, leaves out the library's declarations, which take most of the time.
//
// Start-up time decides the layout. Every bundle of the program is CommonJS, so Node's ES module loader never starts,
// and what a run may not need is a file of its own, so it is not even read:
//   dist/hbuild.cjs     src/cli/entry.ts, which recognises a build with nothing to do
//   dist/main.cjs       everything else; a module that both import exists twice, so they share no state
//   dist/preprocessor.cjs   what GHC runs on each module with the arguments of `tool:`, where there are instance scopes
//   dist/vendor/*.cjs   each npm package that is loaded with import()
//   dist/stand-in-ghc.cjs   what a package's set-up gets for GHC
//   dist/index.js       the library, with its declarations in dist/types
import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const common = { absWorkingDir: root, bundle: true, platform: 'node', target: 'node20', write: false };
const lazyPackages = new Set();

const vendorFile = (name) => `vendor/${name.replaceAll('/', '+')}.cjs`;

/** What `require` should load in place of an `import()`, or undefined if the module belongs in the bundle. */
function lazyTarget({ path, importer }) {
  if (isBuiltin(path)) return path;
  if (path === './main.js' && importer === join(root, 'src/cli/entry.ts')) return './main.cjs';
  if (path.startsWith('.') || importer.includes('node_modules', root.length)) return undefined;
  lazyPackages.add(path);
  return `./${vendorFile(path)}`;
}

/** Turns `import('literal')` into a deferred `require`. An `import(expression)` stays a real import. */
const deferredRequire = {
  name: 'deferred-require',
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, (request) => {
      if (request.namespace === 'deferred') return { path: request.path, external: true };
      const path = request.kind === 'dynamic-import' ? lazyTarget(request) : undefined;
      return path === undefined ? undefined : { path, namespace: 'deferred' };
    });
    bundler.onLoad({ filter: /./, namespace: 'deferred' }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)});`,
    }));
  },
};

const program = {
  ...common,
  format: 'cjs',
  // Names are kept for the stack traces of HBUILD_DEBUG.
  minifySyntax: true,
  define: { 'import.meta.url': 'bundleUrl.href' },
  banner: {
    js: `'use strict';const bundleUrl={get href(){return require('node:url').pathToFileURL(__filename).href}};`,
  },
};

/** Writes by renaming, so that an hbuild starting meanwhile never reads half a file. */
async function bundle(entry, output, options, mode = 0o644) {
  const outfile = join(dist, output);
  const { outputFiles } = await build({ ...options, entryPoints: [entry], outfile });
  const { text } = outputFiles[0];
  const temporary = `${outfile}.${process.pid}.tmp`;
  mkdirSync(dirname(outfile), { recursive: true });
  writeFileSync(temporary, mode & 0o100 && !text.startsWith('#!') ? `#!/usr/bin/env node\n${text}` : text, { mode });
  renameSync(temporary, outfile);
}

function declarations() {
  rmSync(join(dist, 'types'), { recursive: true, force: true });
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', join(root, '.ci/tsconfig.types.json')], { stdio: 'inherit' });
}

try {
  await Promise.all([
    bundle('src/cli/entry.ts', 'hbuild.cjs', { ...program, plugins: [deferredRequire] }, 0o755),
    bundle('src/cli/main.ts', 'main.cjs', { ...program, plugins: [deferredRequire] }),
    bundle('src/rules/setup/stand-in-ghc.ts', 'stand-in-ghc.cjs', program),
    bundle('src/cli/scopes/preprocessor.ts', 'preprocessor.cjs', program),
    bundle('src/engine/index.ts', 'index.js', { ...common, format: 'esm', packages: 'external' }),
  ]);
  await Promise.all([...lazyPackages].map((name) => bundle(name, vendorFile(name), { ...program, minify: true })));
  if (!process.argv.includes('--no-types')) declarations();
} catch (error) {
  // esbuild and tsc have printed their own errors.
  if (!('errors' in error || 'status' in error)) throw error;
  process.exitCode = 1;
}
