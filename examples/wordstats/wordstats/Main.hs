-- | @wordstats [FILE]...@ charts the commonest words of the files, or of standard input.
module Main (main) where

import BarChart (barChart)
import System.Environment (getArgs)
import Tally (commonest, distinct, tally, total)
import Tally.Words (wordsOf)

main :: IO ()
main = do
  files <- getArgs
  text <- if null files then getContents else unlines <$> mapM readFile files
  let counts = tally (wordsOf text)
  putStrLn (show (total counts) ++ " words, " ++ show (distinct counts) ++ " different")
  putStr (barChart 30 (take 6 (commonest counts)))
