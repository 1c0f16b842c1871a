// npm runs this before it packs hbuild, and so when it installs from a git URL.
import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

// Under `npm install --global GIT_URL` or `--omit=dev`, npm has not installed the build's tools.
if (!['esbuild', 'typescript'].every((tool) => existsSync(`node_modules/${tool}`))) {
  const options = ['--global=false', '--location=project', '--prefix=.', '--include=dev', '--dry-run=false'];
  execFileSync('npm', ['ci', ...options, '--ignore-scripts', '--no-audit'], { stdio: ['ignore', 2, 2] });
}

// `npm install --global GIT_URL` (10 and 11) turns the package's new directory into a link to its temporary clone,
// unpacks through that link, and deletes the clone. Put the directory back.
const clone = realpathSync('.');
const installed = join(process.env.npm_config_global_prefix ?? '', 'lib/node_modules/hbuild');
const linkedHere = existsSync(installed) && lstatSync(installed).isSymbolicLink() && realpathSync(installed) === clone;
if (linkedHere && basename(clone).startsWith('git-clone')) {
  unlinkSync(installed);
  mkdirSync(installed);
}

await import('./build.mjs');
