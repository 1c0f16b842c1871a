-- | Counting how often things occur.
module Tally (Tally, tally, total, distinct, commonest) where

import Data.List (sortOn)
import Data.Map.Strict (Map)
import qualified Data.Map.Strict as Map
import Data.Ord (Down (..))

newtype Tally a = Tally (Map a Int)

tally :: Ord a => [a] -> Tally a
tally items = Tally (Map.fromListWith (+) [(item, 1) | item <- items])

total :: Tally a -> Int
total (Tally counts) = sum counts

distinct :: Tally a -> Int
distinct (Tally counts) = Map.size counts

-- | The most frequent first. Ties are in ascending order.
commonest :: Tally a -> [(a, Int)]
commonest (Tally counts) = sortOn (Down . snd) (Map.toAscList counts)
