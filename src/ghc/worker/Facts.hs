-- | What a compiled module offers and what it used. hbuild decides; this only reports.
module Facts (describeModule) where

import Compat
import Control.Monad (forM)
import Data.IORef (readIORef)
import Data.List (sort)
import qualified Data.Map.Strict as Map
import Data.Maybe (mapMaybe)
import qualified Data.Set as Set
import Declarations
import Describe
import Observed
import Overlap
import Protocol
import Session
import View

describeModule :: HscEnv -> Session -> View -> Observed -> TcGblEnv -> ModIface -> IO [(String, Json)]
describeModule env session view observed result iface = do
  imports <- mapM (loadModule env) (importedModules result)
  files <- readIORef (tcg_dependent_files result)
  addedPlugins <- readIORef (tcg_th_coreplugins result)
  used <- namesUsed env view observed result iface
  declarations <- declarationsOf env iface
  loads <- forM (Set.toList (modulesLoaded observed result imports used)) $ \owner -> do
    intrusive <- if inTree view owner then pure False else moduleIntrudes session env owner
    pure (['!' | intrusive] ++ moduleKey owner)
  pools <- poolsSeen session view
  warnings <- warningsOf iface
  complete <- completeMatches iface
  reifiable <- (,) <$> fingerprintOf (mi_anns iface) <*> documentationOf iface
  residue <- residueOf iface
  let brought part = strings [moduleKey owner | each <- imports, not (inTree view (mi_module each)), owner <- part each]
      trust = render flags (getSafeMode (mi_trust iface)) : show (mi_trust_pkg iface)
        : sort (map unitIdString (trustedPackagesOf iface))
      hasInjective = any (isInjective . famInstTyCon) (tcg_fam_insts result)
      installed = [found | (owner, pool) <- pools, not (inTree view owner), found <- pooledInstances pool]
  pure
    [ ("interface", object
        [ ("abi", string (show (mi_mod_hash (mi_final_exts iface))))
        , ("exports", array (map (describeExport result) (mi_exports iface)))
        , ("declarations", object (Map.toList (Map.map string (fingerprints declarations))))
        , ("instances", array (map (describeInstance flags (holdsInstances declarations)) (tcg_insts result)))
        , ("families", array (map (family declarations) (tcg_fam_insts result)))
        , ("synonyms", describeSynonyms flags (tcg_tcs result))
        , ("rules", array [array [string name, string fingerprint] | (name, fingerprint) <- looseRules declarations])
        , ("complete", string complete)
        , ("reifiable", string (show (fingerprintString (show (reifiable, map (moduleKey . mi_module) imports)))))
        , ("notice", string (unwords (onModule warnings : onExports warnings : trust)))
        , ("residue", string (residue ++ unclaimed declarations))
        , ("isOrphan", bool (mi_orphan (mi_final_exts iface)))
        , ("hasFamilies", bool (mi_finsts (mi_final_exts iface)))
        , ("installedOrphans", brought orphanModules)
        , ("installedFamilies", brought familyModules)
        , ("intrudes", bool (complete /= "" || any intrudes (tcg_insts result) || hasInjective))
        , ("loads", strings loads)
        ])
    , ("neighbours", array (map (describeInstance flags (const True)) (neighbours result installed)))
    , ("used", describeUses view iface used observed)
    , ("openClasses", strings (map (nameKey . is_cls_nm) (filter isOpen (tcg_insts result ++ consulted observed))))
    , ("surveyed", bool (surveyed observed))
    , ("files", array (map string files))
    , ("ranCode", bool (ranCode observed))
    , ("called", strings (map moduleKey (filter (inTree view) (Map.keys (byModule (called observed))))))
    , ("addedPlugins", strings addedPlugins)
    , ("pluginVerdict", describeVerdict (verdict observed))
    , ("digests", array (map string (reverse (digests observed))))
    ]
  where
    flags :: DynFlags
    flags = hsc_dflags env
    family :: Declarations -> FamInst -> Json
    family declarations = describeFamilyInstance flags (isLooseAxiom declarations) $ \name ->
      Map.findWithDefault "" (occKey (getOccName name)) (fingerprints declarations)

strings :: [String] -> Json
strings = array . map string . Set.toList . Set.fromList

familyModules :: ModIface -> [Module]
familyModules iface = [mi_module iface | mi_finsts (mi_final_exts iface)] ++ dep_finsts (mi_deps iface)

namesUsed :: HscEnv -> View -> Observed -> TcGblEnv -> ModIface -> IO NameSet
namesUsed env view observed result iface = do
  inScope <- namesUsedInScope result
  let written = allUses (tcg_dus result) `extendNameSetList` inScope
      isForeign name = maybe False (\owner -> inTree view owner && owner /= viewSelf view) (nameModule_maybe name)
  -- A wildcard stands for whichever of a constructor's fields are in scope.
  constructors <- mapM (thingNamed env) (filter isForeign (filter isDataConName (nonDetEltsUniqSet written)))
  let selectors = mkNameSet [flSelector label | AConLike each <- constructors, label <- conLikeFieldLabels each]
  pure . unionNameSets $
    [written, mentioned observed, selected observed, selectors]
      ++ map (freeNamesIfDecl . snd) (mi_decls iface) ++ map freeNamesIfRule (mi_rules iface)

-- | The modules of other units that any GHC loads for this compile. A warm one cannot tell by watching itself.
modulesLoaded :: Observed -> TcGblEnv -> [ModIface] -> NameSet -> Set.Set Module
modulesLoaded observed result imports used =
  Set.filter (not . isHome) . Set.fromList $
    map mi_module imports ++ imp_orphs (tcg_imports result)
      ++ compared Set.empty (map (Set.fromList . familyModules) imports)
      ++ (if all (isHome . nameModule . fi_fam) (tcg_fam_insts result) then [] else imp_finsts (tcg_imports result))
      ++ mapMaybe nameModule_maybe (filter (not . isWiredInName) (nonDetEltsUniqSet named))
  where
    named :: NameSet
    named = used `unionNameSet` behindTypes observed
    isHome :: Module -> Bool
    isHome = (== moduleUnit (tcg_mod result)) . moduleUnit
    -- GHC checks the family instances of each import against those of the earlier ones that it does not bring too.
    compared :: Set.Set Module -> [Set.Set Module] -> [Module]
    compared _ [] = []
    compared earlier (next : rest) =
      let sides = [next `Set.difference` earlier, earlier `Set.difference` next]
       in (if any Set.null sides then [] else concatMap Set.toList sides) ++ compared (earlier `Set.union` next) rest

-- | A group of exports as its module, its parent, and its members. A member is the spelling that brings it into scope,
-- and if that is not all, its module, its own name and what kind of field it is.
describeExport :: TcGblEnv -> AvailInfo -> Json
describeExport result available =
  array . map string $ home parent : occKey (getOccName parent) : sort (map member (exportedNames result available))
  where
    parent :: Name
    parent = availName available
    home :: Name -> String
    home = maybe "" moduleKey . nameModule_maybe
    member :: (OccName, Name, String) -> String
    member (spelling, name, style)
      | style == "" && home name == home parent = occKey spelling
      | otherwise = unwords [occKey spelling, home name, occKey (getOccName name), style]

-- | By module for the tree. An installed unit changes as a whole, so its name is enough.
describeUses :: View -> ModIface -> NameSet -> Observed -> Json
describeUses view iface used observed =
  object
    [ ("tree", object [(moduleKey owner, strings keys) | (owner, keys) <- Map.toList inside])
    , ("units", strings (map (unitString . moduleUnit) (Map.keys outside)))
    , ("linked", strings (map unitIdString (packagesOf iface)))
    ]
  where
    inside, outside :: Map.Map Module [String]
    (inside, outside) = Map.partitionWithKey (\owner _ -> inTree view owner) . Map.delete (mi_module iface) $
      Map.unionWith (++) (Map.map (map (occKey . getOccName)) (byModule used)) $
        Map.fromListWith (++) $ [(owner, [ruleKey name]) | (owner, name) <- Set.toList (fired observed)]
          ++ [(owner, [""]) | owner <- Set.toList (strangers observed)]

byModule :: NameSet -> Map.Map Module [Name]
byModule names =
  Map.fromListWith (++) [(owner, [name]) | name <- nonDetEltsUniqSet names, Just owner <- [nameModule_maybe name]]

-- | The installed instances that might overlap one of the module's own, among those that checking it must have loaded.
neighbours :: TcGblEnv -> [ClsInst] -> [ClsInst]
neighbours result installed =
  [ other
  | not (null (tcg_insts result)), other <- installed
  , Just own <- [lookupNameEnv byClass (is_cls_nm other)]
  , any (\each -> not (instanceCantMatch (is_tcs other) (is_tcs each)) && isLoadedFor each other) own
  ]
  where
    byClass :: NameEnv [ClsInst]
    byClass = foldr (\own env -> extendNameEnv_C (++) env (is_cls_nm own) [own]) emptyNameEnv (tcg_insts result)
    isLoadedFor :: ClsInst -> ClsInst -> Bool
    isLoadedFor own other = nameModule (is_dfun_name other) `elem`
      if isOrphan (is_orphan other)
        then imp_orphs (tcg_imports result)
        else Map.keys (byModule (unionNameSets (unitNameSet (is_cls_nm own) : map orphNamesOfType (is_tys own))))
