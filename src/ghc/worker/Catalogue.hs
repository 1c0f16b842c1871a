-- | The instances of an installed unit, for instance lists to select from.
module Catalogue (describeUnit) where

import Compat
import Control.Monad (forM)
import Data.Containers.ListUtils (nubOrd)
import Data.Maybe (catMaybes)
import Describe
import Names
import Protocol

-- | The environment must be one whose package state is thrown away afterwards.
describeUnit :: HscEnv -> String -> [String] -> IO Json
describeUnit env unit names = fmap (object . catMaybes) . forM names $ \name -> do
  found <- readModule env (installedModule env unit name)
  forM found $ \iface -> do
    pool <- initIfaceLoad env (poolOf iface)
    synonyms <- initIfaceLoad env $ inInterface iface $
      forM [ifName declaration | (_, declaration@IfaceSynonym {}) <- mi_decls iface] tcIfaceGlobal
    -- No interface declares what is built into GHC, such as String.
    let builtIn = filter ((== mi_module iface) . nameModule . getName) wiredInTyCons
        exported = filter ((== mi_module iface) . nameModule) (concatMap availNames (mi_exports iface))
        declared = nubOrd $ map getOccName exported
          ++ concat [getOccName (ifName each) : ifaceDeclImplicitBndrs each | (_, each) <- mi_decls iface]
    pure . (,) (moduleKey (mi_module iface)) $ object
      [ ("instances", array (map (describeInstance (hsc_dflags env) (const True)) (pooledInstances pool)))
      , ("synonyms", describeSynonyms (hsc_dflags env) (builtIn ++ [each | ATyCon each <- synonyms]))
      , ("orphans", array (map (string . moduleKey) (orphanModules iface)))
      , ("declarations", object [(occKey name, string "") | name <- declared, isTcOcc name || isDataOcc name])
      , ("fixities", describeFixities (hsc_dflags env) iface)
      , ("exports", array (map describeGroup (filter (any isInTypes . availNames) (mi_exports iface))))
      ]

isInTypes :: Name -> Bool
isInTypes name = isTyConName name || isDataConName name

describeGroup :: AvailInfo -> Json
describeGroup group = array (map string (homeKey parent : key parent : map member (filter isInTypes (availNames group))))
  where
    parent :: Name
    parent = availName group
    key, member :: Name -> String
    key = occKey . getOccName
    member name = unwords (key name : [homeKey name | homeKey name /= homeKey parent])
