-- | A type with no order of its own.
module Mountain (Mountain (..), mountains) where

data Mountain = Mountain {name :: String, metres :: Int}
  deriving (Eq)

mountains :: [Mountain]
mountains = [Mountain "Kilimanjaro" 5895, Mountain "Aconcagua" 6961, Mountain "Fuji" 3776, Mountain "Everest" 8849]
