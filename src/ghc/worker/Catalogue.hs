-- | The instances of an installed unit, for instance lists to select from.
module Catalogue (describeUnit) where

import Compat
import Control.Monad (forM)
import Data.Maybe (catMaybes)
import Describe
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
    pure . (,) (moduleKey (mi_module iface)) $ object
      [ ("instances", array (map (describeInstance (hsc_dflags env) (const True)) (pooledInstances pool)))
      , ("synonyms", describeSynonyms (hsc_dflags env) (builtIn ++ [each | ATyCon each <- synonyms]))
      , ("orphans", array (map (string . moduleKey) (orphanModules iface)))
      , ("types", array (map (string . nameKey) (filter isTyConName (concatMap availNames (mi_exports iface)))))
      ]
