{-# LANGUAGE CPP, FlexibleInstances #-}

-- | Prints, as a line of JSON for each .cabal file named on standard input, what the Cabal library reads in it.
module Main (main) where

import Control.Exception (ErrorCall (..), evaluate, handle)
import Control.Monad (forM_)
import qualified Data.ByteString as Bytes
import Data.Char (ord)
import Data.List (intercalate)
import Distribution.Compiler
import Distribution.PackageDescription
import Distribution.PackageDescription.Configuration (finalizePD)
import Distribution.PackageDescription.Parsec (parseGenericPackageDescriptionMaybe)
import Distribution.Pretty (Pretty, prettyShow)
import Distribution.System
import Distribution.Types.Component
import Distribution.Types.ComponentRequestedSpec
import Distribution.Types.Mixin
import Distribution.Version
import Text.Printf (printf)
#if MIN_VERSION_Cabal(3,6,0)
import Distribution.Utils.Path (getSymbolicPath)
#else
getSymbolicPath :: FilePath -> FilePath
getSymbolicPath = id
#endif

main :: IO ()
main = do
  files <- lines <$> getContents
  forM_ files $ \file -> do
    parsed <- parseGenericPackageDescriptionMaybe <$> Bytes.readFile file
    let line = maybe "null" (\generic -> array [reading generic flipped | flipped <- [False, True]]) parsed
    putStrLn =<< handle (\(ErrorCall _) -> pure "null") (line <$ evaluate (length line))

-- | With every flag at its default, or every flag flipped.
reading :: GenericPackageDescription -> Bool -> String
reading generic flipped = either (const "null") (package . fst) finalised
  where
    flags = mkFlagAssignment [(flagName flag, flagDefault flag /= flipped) | flag <- genPackageFlags generic]
    ghc = unknownCompilerInfo (CompilerId GHC (mkVersion [9, 0, 2])) NoAbiTag
    finalised = finalizePD flags (ComponentRequestedSpec True True) (const True) (Platform X86_64 Linux) ghc [] generic
    package found = object
      [ ("id", string (prettyShow (Distribution.PackageDescription.package found)))
      , ("dataFiles", strings (dataFiles found))
      , ("extraSourceFiles", strings (extraSrcFiles found))
      , ("components", object [(label c, component c) | c <- pkgComponents found, buildable (componentBuildInfo c)])
      ]

label :: Component -> String
label found = if name == "lib" then name else map (\c -> if c == ' ' then ':' else c) name
  where name = prettyShow (componentName found)

component :: Component -> String
component found = object
  [ ("exposedModules", pretty [name | CLib lib <- [found], name <- exposedModules lib])
  , ("reexports", pretty [name | CLib lib <- [found], name <- reexportedModules lib])
  , ("mainIs", strings mainIs)
  , ("sourceDirs", strings (map getSymbolicPath (hsSourceDirs info)))
  , ("otherModules", pretty (otherModules info))
  , ("autogenModules", pretty (autogenModules info))
  , ("language", pretty (maybe [] pure (defaultLanguage info)))
  , ("extensions", pretty (defaultExtensions info ++ oldExtensions info))
  , ("ghcOptions", strings (hcOptions GHC info))
  , ("ghcProfOptions", strings (hcProfOptions GHC info))
  , ("cppOptions", strings (cppOptions info))
  , ("ccOptions", strings (ccOptions info))
  , ("ldOptions", strings (ldOptions info))
  , ("cSources", strings (cSources info))
  , ("cxxSources", strings (cxxSources info))
  , ("includeDirs", strings (includeDirs info))
  , ("installIncludes", strings (installIncludes info))
  , ("extraLibraries", strings (extraLibs info))
  , ("mixins", pretty (map mixinPackageName (mixins info)))
  , ("tools", strings (legacyTools ++ [prettyShow name | ExeDependency _ name _ <- buildToolDepends info]))
  , ("dependencies", array (map dependency (targetBuildDepends info)))
  ]
  where
    info = componentBuildInfo found
    legacyTools = [name | LegacyExeDependency name _ <- buildTools info]
    mainIs = case found of
      CExe exe -> [modulePath exe]
      CTest TestSuite {testInterface = TestSuiteExeV10 _ path} -> [path]
      CBench Benchmark {benchmarkInterface = BenchmarkExeV10 _ path} -> [path]
      _ -> []

-- | The package, and whether each version at or beside a bound is in range.
dependency :: Dependency -> String
dependency found = array [string (prettyShow (depPkgName found)), object (map verdict samples)]
  where
    range = depVerRange found
    verdict version = (prettyShow version, if withinRange version range then "true" else "false")
    samples = map mkVersion ([0] : [999] : concatMap beside (numbers (prettyShow range)))
    beside parts = [parts, parts ++ [0], next parts, next (take 2 (parts ++ [0]))]
    next parts = init parts ++ [last parts + 1]
    numbers text = [map read (words (map undot word)) | word <- words (map keep text), any (/= '.') word]
    keep c = if c `elem` "0123456789." then c else ' '
    undot c = if c == '.' then ' ' else c

pretty :: Pretty a => [a] -> String
pretty = strings . map prettyShow

strings :: [String] -> String
strings = array . map string

string :: String -> String
string text = "\"" ++ concatMap escape text ++ "\""
  where escape c = if c < ' ' || c > '~' || c `elem` "\"\\" then printf "\\u%04x" (ord c) else [c]

array :: [String] -> String
array items = "[" ++ intercalate "," items ++ "]"

object :: [(String, String)] -> String
object fields = "{" ++ intercalate "," [string name ++ ":" ++ value | (name, value) <- fields] ++ "}"
