module Main (main) where

import Control.Monad (unless)
import System.Exit (exitFailure)
import Tally
import Tally.Words

checks :: [(String, Bool)]
checks =
  [ ("drops case and punctuation", wordsOf "Stop, STOP!" == ["stop", "stop"])
  , ("keeps inner apostrophes", wordsOf "'don't'" == ["don't"])
  , ("counts", (total banana, distinct banana) == (6, 3))
  , ("ranks", commonest banana == [('a', 3), ('n', 2), ('b', 1)])
  ]
  where
    banana = tally "banana"

main :: IO ()
main = do
  putStr (unlines [(if passed then "ok    " else "FAIL  ") ++ name | (name, passed) <- checks])
  unless (all snd checks) exitFailure
