import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { loadConfig, readUserSettings } from '../../src/config/index.js';
import type { Abilities, Argument, Config, ConfigRequest, Target } from '../../src/config/index.js';
import { UserError } from '../../src/system/errors.js';
import { Inputs } from '../../src/system/inputs.js';

export const GHC: Abilities = {
  version: '9.6.6',
  info: { 'RTS ways': 'debug thr thr_debug', 'ld is GNU ld': 'YES' },
  ways: ['v', 'p', 'dyn'],
};

export const PACKAGES = ['left', 'right', 'app', 'mycc'];

export type Setup = Partial<ConfigRequest> & { readonly files?: Readonly<Record<string, string | Buffer>> };

/** Loads the configuration of a tree that holds only `files`. An error becomes `file:line: headline (hint)`. */
export async function load({ files = {}, ...request }: Setup = {}): Promise<Config> {
  const root = mkdtempSync(join(tmpdir(), 'hbuild-config-'));
  try {
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), content);
    }
    const inputs = request.inputs ?? new Inputs();
    return await loadConfig({
      root,
      buildRoot: join(root, '_build'),
      inputs,
      user: await readUserSettings(root, inputs),
      flavour: undefined,
      settings: [],
      packageNames: PACKAGES,
      compilerPackage: undefined,
      abilities: GHC,
      docs: [],
      ...request,
    });
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const { at, hint } = error.details;
    const place = at ? `${relative(root, at.file)}:${at.line ?? ''}: ` : '';
    throw new UserError(`${place}${error.message}${hint ? ` (${hint})` : ''}`);
  } finally {
    rmSync(root, { recursive: true });
  }
}

/** A tree whose default flavour is written by these lines, the first of which is line 4 of hbuild.yaml. */
export function userFlavour(...lines: string[]): Setup {
  const yaml = ['defaultFlavour: mine', 'flavours:', '  mine:', ...lines.map((line) => `    ${line}`)];
  return { files: { 'hbuild.yaml': yaml.join('\n') } };
}

export function target(changes: Partial<Target> = {}): Target {
  return { builder: 'ghc.hs', stage: 1, package: 'left', component: 'lib', way: 'v', ...changes };
}

export function args(config: Config, where: Partial<Target> = {}, own: string[] = [], hbuild: string[] = []): string[] {
  const from = (values: string[]): Argument[] => values.map((value) => ({ value, origin: 'test' }));
  return config.arguments(target(where), { hbuild: from(hbuild), package: from(own) }).map(({ value }) => value);
}
