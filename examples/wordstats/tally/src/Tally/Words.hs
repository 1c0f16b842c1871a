-- | Splitting prose into words.
module Tally.Words (wordsOf) where

import Data.Char (isAlpha, toLower)
import Data.List (dropWhileEnd)

-- | The words of a text, in lower case. An apostrophe counts only inside a word.
wordsOf :: String -> [String]
wordsOf text = case span inWord (dropWhile (not . isAlpha) text) of
  ("", _) -> []
  (word, rest) -> map toLower (dropWhileEnd (not . isAlpha) word) : wordsOf rest
  where
    inWord c = isAlpha c || c == '\''
