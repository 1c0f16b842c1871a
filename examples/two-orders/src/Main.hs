{-# LANGUAGE InstanceImports #-}

module Main (main) where

-- Each of the first two modules has an instance Ord Mountain. This module sees only ByHeight's.
import ByHeight ()
import ByName hiding (instance Ord Mountain)
import Data.List (intercalate, sort)
import Mountain

main :: IO ()
main = do
  putStrLn ("by name:   " ++ names (alphabetically mountains))
  putStrLn ("by height: " ++ names (sort mountains))
  where
    names = intercalate ", " . map name
