import type { Action } from '../../engine/index.js';
import { OutOfDate } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import type { Source } from '../../plan/source-files.js';
import { writeGenerated } from '../../steps/write-file.js';

export async function writeAutogenModule(action: Action, plan: Plan, source: Source): Promise<void> {
  const text = source.isMain
    ? testMain(plan)
    : source.name?.startsWith('Paths_')
      ? pathsModule(plan)
      : packageInfoModule(plan);
  const { digest } = await writeGenerated(plan.context, action, source.path, text);
  if (plan.context.options.dryRun && (await action.peek(source.path)) !== digest) throw new OutOfDate();
}

export const identifier = (name: string): string => name.replaceAll('-', '_');

/** Whatever extensions, warnings and Prelude the package chooses, generated modules must compile. */
const PRAGMAS = `{-# LANGUAGE NoRebindableSyntax, NoImplicitPrelude, NoOverloadedStrings, NoOverloadedLists, NoCPP, NoStrict #-}
{-# OPTIONS_GHC -w #-}`;

/** A component may have replaced the Prelude, so that serves only where it hides base's own module. */
function importsOf(plan: Plan, lists: Readonly<Record<string, string>>): string {
  const from = (module: string): string => (plan.resolve(module) === undefined ? 'Prelude' : module);
  return Object.entries(lists)
    .map(([module, list]) => `import ${from(module)} (${list})`)
    .join('\n');
}

function haskellString(text: string): string {
  return `"${text.replace(/[^ !#-[\]-~]/gu, (char) => `\\${char.codePointAt(0)}\\&`)}"`;
}

function versionOf({ pkg }: Plan): string {
  return `version :: Version\nversion = Version [${pkg.version.split('.').join(', ')}] []`;
}

/** Finds files relative to the running program, so that objects hold no absolute path and installs can move. */
function pathsModule(plan: Plan): string {
  const { name } = plan.pkg;
  const directories = {
    Bin: 'bin',
    Lib: 'lib',
    DynLib: 'lib',
    Data: `share/${name}`,
    Libexec: 'libexec',
    Sysconf: 'etc',
  };
  const getters = Object.entries(directories).map(
    ([kind, path]) =>
      `get${kind}Dir :: IO FilePath\nget${kind}Dir = directory "${identifier(name)}_${kind.toLowerCase()}dir" "${path}"`,
  );
  return `${PRAGMAS}
module Paths_${identifier(name)} (version, getDataFileName, ${Object.keys(directories)
    .map((kind) => `get${kind}Dir`)
    .join(', ')}) where

${importsOf(plan, {
  'Control.Monad': 'fmap, return, (>>=)',
  'Data.Bool': '(&&)',
  'Data.Eq': '(/=), (==)',
  'Data.List': 'drop, dropWhile, elem, reverse, take, takeWhile, (++)',
  'Data.Maybe': 'maybe',
  'Data.String': 'String',
  'System.IO': 'FilePath, IO',
})}
import Data.Version (Version (..))
import System.Environment (getExecutablePath, lookupEnv)

${versionOf(plan)}

${getters.join('\n\n')}

getDataFileName :: FilePath -> IO FilePath
getDataFileName file = fmap (\\base -> if take 1 file == "/" then file else base ++ "/" ++ file) getDataDir

directory :: String -> FilePath -> IO FilePath
directory variable path = lookupEnv variable >>= maybe (fmap (\\program -> prefix program ++ "/" ++ path) getExecutablePath) return

-- Programs are in PREFIX/bin, or else in PREFIX/exe/PACKAGE, PREFIX/test/PACKAGE or PREFIX/bench/PACKAGE.
prefix :: FilePath -> FilePath
prefix program = if base home /= "bin" && base (parent home) \`elem\` ["exe", "test", "bench"] then parent (parent home) else parent home
  where
    home = parent program
    parent path = reverse (drop 1 (dropWhile (/= '/') (reverse path)))
    base path = reverse (takeWhile (/= '/') (reverse path))
`;
}

function packageInfoModule(plan: Plan): string {
  const { name, synopsis, copyright, homepage } = plan.pkg;
  const fields = Object.entries({ name: identifier(name), synopsis, copyright, homepage });
  return `${PRAGMAS}
module PackageInfo_${identifier(name)} (version, ${fields.map(([field]) => field).join(', ')}) where

${importsOf(plan, { 'Data.String': 'String' })}
import Data.Version (Version (..))

${versionOf(plan)}

${fields.map(([field, value]) => `${field} :: String\n${field} = ${haskellString(value)}`).join('\n\n')}
`;
}

/** Runs the \`tests\` of a \`detailed-0.9\` suite. */
function testMain({ component }: Plan): string {
  return `${PRAGMAS}
module Main (main) where

import Distribution.TestSuite
import Prelude
import System.Exit (exitFailure)
import qualified ${component.testModule ?? ''} as Suite

main :: IO ()
main = Suite.tests >>= mapM check >>= \\passed -> if and passed then return () else exitFailure

check :: Test -> IO Bool
check (Test test) = run test >>= finish (name test)
check (Group _ _ tests) = fmap and (mapM check tests)
check (ExtraOptions _ test) = check test

finish :: String -> Progress -> IO Bool
finish label (Progress _ next) = next >>= finish label
finish label (Finished result) = putStrLn (label ++ ": " ++ show result) >> return (result == Pass)
`;
}
