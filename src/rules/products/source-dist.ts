import { basename, extname, join, relative, resolve } from 'node:path';
import type { Description } from '../../cabal/description.js';
import { expandFileGlob } from '../../cabal/index.js';
import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { BuildError, type Location } from '../../system/errors.js';
import { buildTarball } from './archive-step.js';
import { everyWord } from './declarations.js';
import type { Entry } from './tar-format.js';

const MODULE_SUFFIXES = ['gc', 'chs', 'hsc', 'x', 'y', 'ly', 'cpphs', 'hs', 'lhs', 'hsig', 'lhsig'];

export async function buildSourceDist(context: Context, action: Action, description: Description): Promise<void> {
  const { name, version, directory, file, cabalText } = description.metadata;
  const isWritten = file.endsWith('.cabal');
  const files = new Set([...(isWritten ? [file] : []), ...sourceFiles(context, description)]);
  const outside = [...files].find((path) => !isWithin(directory, path));
  if (outside !== undefined) {
    throw new BuildError(`${context.places.shown(outside)} is outside the package, so its tarball cannot hold it`, {
      at: { file },
      hint: 'put a symbolic link to it in the package, and list the link',
    });
  }
  const entries: Entry[] = [
    ...[...files].map((from) => ({ path: relative(directory, from), from })),
    ...(isWritten ? [] : [{ path: `${name}.cabal`, text: cabalText }]),
  ];
  const top = `${name}-${version}`;
  const output = join(context.places.buildRoot, 'source-dist', `${top}.tar.gz`);
  await buildTarball(context, action, { kind: 'source-dist', package: name }, output, top, entries);
}

/** As in `cabal sdist`, every branch of every conditional counts, and so does a component that is not buildable. */
function sourceFiles({ inputs, places }: Context, { metadata, components }: Description): string[] {
  const { directory, specVersion } = metadata;
  const present = (paths: readonly string[]): string[] =>
    paths.map((path) => resolve(directory, path)).filter((path) => inputs.kind(path) === 'file');
  const required = (what: string, at: Location, found: string[]): string[] => {
    if (found.length > 0) return found;
    throw new BuildError(`cannot find ${what} for the tarball of ${metadata.name}`, { at });
  };
  const matching = (base: string, globs: readonly string[]): string[] =>
    globs.flatMap((glob) => {
      const files = present(
        expandFileGlob(inputs, resolve(directory, base), glob, specVersion).map((each) =>
          resolve(directory, base, each),
        ),
      );
      return required(glob, { file: metadata.file }, files).filter((path) => !isWithin(places.buildRoot, path));
    });

  const ofComponents = components.flatMap(({ stanza, at }) => {
    const words = (...fields: string[]): string[] => everyWord(stanza, ...fields);
    const within = (directories: readonly string[], names: readonly string[]): string[] =>
      present(directories.flatMap((each) => names.map((name) => join(each, name))));
    const isSilent = !stanza.contents.words.some(({ name }) => name === 'hs-source-dirs');
    const sourceDirs = [...words('hs-source-dirs'), ...(isSilent ? ['.'] : [])];
    const withSuffixes = (stem: string, suffixes: readonly string[]): string[] =>
      within(
        sourceDirs,
        suffixes.map((suffix) => `${stem}.${suffix}`),
      );
    const made = words('autogen-modules', 'virtual-modules', 'autogen-includes');
    const ownName = metadata.name.replaceAll('-', '_');
    const modules = words('exposed-modules', 'other-modules', 'signatures', 'test-module')
      .filter((module) => ![...made, `Paths_${ownName}`, `PackageInfo_${ownName}`].includes(module))
      .flatMap((module) => {
        const stem = module.replaceAll('.', '/');
        const sources = required(`module ${module}`, at, withSuffixes(stem, MODULE_SUFFIXES));
        return [...sources, ...withSuffixes(stem, ['hs-boot', 'lhs-boot'])];
      });
    const mains = words('main-is').flatMap((main) => {
      const generators = withSuffixes(main.slice(0, main.length - extname(main).length), MODULE_SUFFIXES.slice(0, 7));
      return required(main, at, generators.length > 0 ? generators : within(sourceDirs, [main]));
    });
    const foreign = words('c-sources', 'cxx-sources', 'asm-sources', 'cmm-sources').flatMap((path) =>
      required(path, at, present([path])),
    );
    const includeDirs = ['.', ...words('include-dirs').filter((each) => !each.startsWith('/'))];
    const headers = words('install-includes')
      .filter((header) => !made.includes(header))
      .flatMap((header) => {
        const found = within(includeDirs, [header]).slice(0, 1);
        // A configure script makes a header from its template.
        const isConfigured = within(includeDirs, [`${header}.in`, `${basename(header)}.in`]).length > 0;
        return isConfigured ? found : required(header, at, found);
      });
    return [...modules, ...mains, ...foreign, ...headers];
  });
  return [
    ...present(['Setup.hs', 'Setup.lhs']).slice(0, 1),
    ...ofComponents,
    ...matching(metadata.dataDir, metadata.dataFiles),
    ...matching('.', [...metadata.extraSourceFiles, ...metadata.extraDocFiles, ...metadata.licenseFiles]),
  ];
}
