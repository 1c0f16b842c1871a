-- | A preprocessor for @ghc -F@. It reads the lines that begin with @-- table:@ as a table. The headings name a type
-- and a function; each row gives a constructor and the function's value for it.
module Main (main) where

import Data.List (intercalate, stripPrefix)
import Data.Maybe (mapMaybe)
import System.Environment (getArgs)
import System.Exit (die)

main :: IO ()
main = do
  arguments <- getArgs
  case arguments of
    [original, input, output] -> do
      source <- readFile input
      case declarations (map words (mapMaybe (stripPrefix "-- table:") (lines source))) of
        Nothing -> die (original ++ ": expected a table of two columns, with headings and at least one row")
        Just code -> writeFile output (unlines (("{-# LINE 1 " ++ show original ++ " #-}") : source : code))
    _ -> die "usage: enumgen ORIGINAL INPUT OUTPUT"

declarations :: [[String]] -> Maybe [String]
declarations ([typeName, function] : rows@(_ : _)) = do
  (constructors, values) <- unzip <$> mapM pair rows
  pure $
    [ "data " ++ typeName ++ " = " ++ intercalate " | " constructors ++ " deriving (Bounded, Enum, Show)"
    , function ++ " :: " ++ typeName ++ " -> Double"
    ]
      ++ zipWith (\constructor value -> unwords [function, constructor, "=", value]) constructors values
  where
    pair [constructor, value] = Just (constructor, value)
    pair _ = Nothing
declarations _ = Nothing
