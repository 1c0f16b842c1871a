module ByHeight () where

import Data.Ord (comparing)
import Mountain

instance Ord Mountain where
  compare = comparing (\mountain -> (metres mountain, name mountain))
