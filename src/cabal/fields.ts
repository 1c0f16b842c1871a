import type { Field } from './layout.js';
import type { BuildInfo } from './types.js';
import { parseModules, parseOptions, parseWord, parseWords } from './values.js';

type Parser = (field: Field) => string[];

export type ListKey = Exclude<keyof BuildInfo, 'language'>;

/** For each list of `BuildInfo`: its field, its syntax, and whether a repeated entry counts. */
export const BUILD_INFO_FIELDS: Readonly<Record<ListKey, readonly [name: string, parse: Parser, repeats?: true]>> = {
  sourceDirs: ['hs-source-dirs', parseWords],
  otherModules: ['other-modules', parseModules],
  autogenModules: ['autogen-modules', parseModules],
  virtualModules: ['virtual-modules', parseModules],
  extensions: ['default-extensions', parseWords],
  otherExtensions: ['other-extensions', parseWords],
  ghcOptions: ['ghc-options', parseOptions, true],
  ghcProfOptions: ['ghc-prof-options', parseOptions, true],
  ghcSharedOptions: ['ghc-shared-options', parseOptions, true],
  cppOptions: ['cpp-options', parseOptions, true],
  ccOptions: ['cc-options', parseOptions, true],
  cxxOptions: ['cxx-options', parseOptions, true],
  asmOptions: ['asm-options', parseOptions, true],
  cmmOptions: ['cmm-options', parseOptions, true],
  ldOptions: ['ld-options', parseOptions, true],
  hsc2hsOptions: ['hsc2hs-options', parseOptions, true],
  cSources: ['c-sources', parseWords],
  cxxSources: ['cxx-sources', parseWords],
  asmSources: ['asm-sources', parseWords],
  cmmSources: ['cmm-sources', parseWords],
  includeDirs: ['include-dirs', parseWords],
  includes: ['includes', parseWords],
  installIncludes: ['install-includes', parseWords],
  autogenIncludes: ['autogen-includes', parseWords],
  extraLibraries: ['extra-libraries', parseWords, true],
  extraGhciLibraries: ['extra-ghci-libraries', parseWords, true],
  extraLibDirs: ['extra-lib-dirs', parseWords],
  frameworks: ['frameworks', parseWords],
  frameworkDirs: ['extra-framework-dirs', parseWords],
};

export const LEGACY_NAMES: ReadonlyMap<string, string> = new Map([
  ['hs-source-dir', 'hs-source-dirs'],
  ['extensions', 'default-extensions'],
]);

/** These change what is built, and hbuild cannot honour them. */
export const UNSUPPORTED_FIELDS: readonly string[] = [
  'extra-bundled-libraries',
  'extra-library-flavours',
  'extra-dynamic-library-flavours',
  'code-generators',
];

/** The fields of a component whose value is a list of words. */
export const WORD_FIELDS: ReadonlyMap<string, Parser> = new Map([
  ...Object.values(BUILD_INFO_FIELDS).map(([name, parse]) => [name, parse] as const),
  ...['exposed-modules', 'signatures', 'test-module'].map((name) => [name, parseModules] as const),
  ...['main-is', 'type', 'default-language', 'visibility', 'lib-version-info', 'lib-version-linux'].map(
    (name) => [name, parseWord] as const,
  ),
  ...['options', ...UNSUPPORTED_FIELDS].map((name) => [name, parseWords] as const),
]);

/** Fields of a component that cabal knows, and that are for other compilers, systems or ways, or only informative. */
export const INERT_FIELD = new RegExp(
  '^(x-.*|(ghcjs|hugs|jhc|nhc98|uhc|mhs)-.*options|js-sources|jspp-options|mod-def-file|other-languages|exposed|' +
    'scope|ghc-prof-shared-options|extra-libraries-static|extra-lib-dirs-static)$',
);

export const PACKAGE_FIELD = new RegExp(
  '^(x-.*|name|version|cabal-version|build-type|licen[sc]e(-files?)?|copyright|author|maintainer|stability|homepage|' +
    'bug-reports|package-url|synopsis|description|category|tested-with|data-files|data-dir|' +
    'extra-(source-|doc-|tmp-|)files)$',
);
