{-# OPTIONS_GHC -F -pgmF enumgen #-}

-- | The planets, and their distances from the Sun in astronomical units. enumgen writes the declarations.
module Planet (Planet (..), distance) where

-- table: Planet   distance
-- table: Mercury   0.387
-- table: Venus     0.723
-- table: Earth     1.000
-- table: Mars      1.524
-- table: Jupiter   5.203
-- table: Saturn    9.537
-- table: Uranus   19.189
-- table: Neptune  30.070
