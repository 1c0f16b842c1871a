import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { projectCompiler } from '../../cabal/index.js';
import { resolveFlavour } from '../../config/flavours.js';
import { commandLine } from '../../report/wording.js';
import { findPlaces, readWorkspace } from '../../session/workspace.js';
import { errorCode, UserError } from '../../system/errors.js';
import { Inputs } from '../../system/inputs.js';
import { ownFile } from '../../system/installation.js';
import type { Command } from '../words/named.js';

const CONFIGURATION = ['cabal.project', 'cabal.project.local', 'hbuild.yaml', 'hadrian.settings'];

/** JSON's strings are YAML's too. */
function cradle(options: readonly string[], ghc: string | undefined, dependencies: readonly string[]): string {
  const command = `TOOL_OUTPUT="$HIE_BIOS_OUTPUT" ${commandLine(['hbuild', ...options])} "tool:$HIE_BIOS_ARG"`;
  return `# Tells haskell-language-server to ask hbuild how to load each file.
# The editor has a build root of its own, so it neither waits for your builds nor undoes them.
cradle:
  bios:
    shell: ${/['\n]/.test(command) ? JSON.stringify(command) : `'${command}'`}${ghc === undefined ? '' : `\n    with-ghc: ${JSON.stringify(ghc)}`}
dependencies:
${dependencies.map((file) => `  - ${JSON.stringify(file)}\n`).join('')}`;
}

export const initCommand: Command = {
  help: 'write hie.yaml and hadrian.settings, unless they exist',
  async run({ flags, items: [item] }, operands) {
    if (item !== undefined)
      throw new UserError(`the cradle cannot keep ${item.at.file}`, { hint: 'put its field in cabal.project.local' });
    if (operands.length > 0) throw new UserError('init takes no operand');
    const inputs = new Inputs();
    const places = findPlaces(flags, inputs);
    const { project, user } = await readWorkspace(places, flags, inputs);
    const flavour = flags.flavour ?? (user.defaultFlavour === undefined ? 'quickest' : undefined);
    if (flavour !== undefined) await resolveFlavour(flavour, undefined, user, inputs);
    const options = [
      ...(flavour === undefined ? [] : [`--flavour=${flavour}`]),
      ...(flags['with-compiler'] === undefined ? [] : [`--with-compiler=${flags['with-compiler']}`]),
      ...((flags['project-file'] ?? flags['stack-yaml'])
        ? [`--${project.file.isStack ? 'stack-yaml' : 'project-file'}=${basename(project.file.path)}`]
        : []),
      ...(flags['package-db'] ?? []).map((path) => `--package-db=${resolve(path)}`),
      `--build-root=${places.fromRoot(join(places.buildRoot, 'editor'))}`,
    ];
    const ghc =
      flags['with-compiler'] ?? (project.file.isStack ? undefined : projectCompiler(project.file.path, inputs)?.name);
    const descriptions = project.descriptions.map(({ metadata }) => places.fromRoot(metadata.file));
    const files = {
      'hie.yaml': cradle(options, ghc, [...CONFIGURATION, ...descriptions]),
      'hadrian.settings': readFileSync(ownFile('settings', 'hadrian.settings'), 'utf8'),
    };
    for (const [name, text] of Object.entries(files)) {
      const path = join(places.root, name);
      try {
        writeFileSync(path, text, { flag: 'wx' });
        console.log(`wrote ${places.shown(path)}`);
      } catch (error) {
        if (errorCode(error) !== 'EEXIST') throw error;
        console.log(`kept ${places.shown(path)}, which exists already`);
      }
    }
    return 0;
  },
};
