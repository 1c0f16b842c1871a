module Main (main) where

import Planet
import Text.Printf (printf)

-- | In Earth years, by Kepler's third law.
year :: Planet -> Double
year planet = distance planet ** 1.5

main :: IO ()
main = sequence_ [printf "%-8s %5.1f years\n" (show planet) (year planet) | planet <- [minBound .. maxBound]]
