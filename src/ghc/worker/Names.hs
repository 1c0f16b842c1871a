-- | The keys by which hbuild knows modules and names.
module Names (moduleKey, occKey, homeKey, nameKey) where

import Compat

moduleKey :: Module -> String
moduleKey owner = unitString (moduleUnit owner) ++ ":" ++ moduleNameString (moduleName owner)

-- | A name within its module, behind a letter for its namespace.
occKey :: OccName -> String
occKey name
  | isTcOcc name = 't' : occNameString name
  | isDataOcc name = 'c' : occNameString name
  | otherwise = 'v' : occNameString name

homeKey, nameKey :: Name -> String
homeKey = maybe "" moduleKey . nameModule_maybe
nameKey name = homeKey name ++ " " ++ getOccString name
