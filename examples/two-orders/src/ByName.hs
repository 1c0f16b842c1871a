module ByName (alphabetically) where

import Data.List (sort)
import Data.Ord (comparing)
import Mountain

instance Ord Mountain where
  compare = comparing (\mountain -> (name mountain, metres mountain))

alphabetically :: [Mountain] -> [Mountain]
alphabetically = sort
