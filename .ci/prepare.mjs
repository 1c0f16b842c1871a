// npm runs this before it packs hbuild, and so when it installs from a git URL.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

// Under `npm install --global GIT_URL` or `--omit=dev`, npm has not installed the build's tools.
if (!['esbuild', 'typescript'].every((tool) => existsSync(`node_modules/${tool}`))) {
  const options = ['--global=false', '--location=project', '--prefix=.', '--include=dev', '--dry-run=false'];
  execFileSync('npm', ['ci', ...options, '--ignore-scripts', '--no-audit'], { stdio: ['ignore', 2, 2] });
}
await import('./build.mjs');
