-- | What a compiled module offers and what it used. hbuild decides; this only reports.
module Facts (Observed (..), nothingObserved, namesIn, namesInCore, describeModule) where

import Compat
import Control.Monad (forM)
import Data.IORef (readIORef)
import Data.List (sort)
import qualified Data.Map.Strict as Map
import qualified Data.Set as Set
import Describe
import Protocol

-- | Gathered while GHC compiles.
data Observed = Observed
  { typechecked :: Maybe TcGblEnv
  , mentioned :: !NameSet
  , ranCode :: !Bool
  , called :: !NameSet -- ^ by splices and annotations
  }

nothingObserved :: Observed
nothingObserved = Observed Nothing emptyNameSet False emptyNameSet

-- | The other modules' names in a module's code. These include dictionaries, and what inlining and rules brought in.
namesInCore :: ModGuts -> NameSet
namesInCore guts = namesIn (rhssOfBinds (mg_binds guts) ++ [ru_rhs rule | rule@Rule {} <- mg_rules guts])

namesIn :: [CoreExpr] -> NameSet
namesIn = mkNameSet . map getName . nonDetEltsUniqSet . exprsSomeFreeVars isGlobalId

describeModule :: HscEnv -> (Module -> Bool) -> [ClsInst] -> Observed -> TcGblEnv -> ModIface -> IO [(String, Json)]
describeModule env inTree installed observed result iface = do
  imports <- forM (filter (not . inTree) (importedModules result)) (loadModule env)
  files <- readIORef (tcg_dependent_files result)
  inScope <- namesUsedInScope result
  rules <- forM (filter isOrphanRule (mi_rules iface)) $ \rule -> do
    fingerprints <- mapM (fingerprintElsewhere env iface) (sortedNames (namesInRule rule))
    let fingerprint = fingerprintString (render flags rule ++ concat fingerprints)
    pure (array [string (unpackFS (ifRuleName rule)), string (show fingerprint)])
  let used = unionNameSets $
        [mentioned observed, allUses (tcg_dus result), mkNameSet inScope]
          ++ map (freeNamesIfDecl . snd) (mi_decls iface) ++ map namesInRule (mi_rules iface)
      brought = Set.fromList . map moduleKey . concat
  pure
    [ ("interface", object
        [ ("abi", string (show (mi_mod_hash (mi_final_exts iface))))
        , ("exports", array (map describeExport (mi_exports iface)))
        , ("declarations", object (Map.toList (Map.map string declarations)))
        , ("instances", array (map (describeInstance flags (`elem` dataTypes ++ classes)) (tcg_insts result)))
        , ("families", array (map (describeFamilyInstance flags isOrphanAxiom ownFingerprint) (tcg_fam_insts result)))
        , ("synonyms", describeSynonyms flags (tcg_tcs result))
        , ("rules", array rules)
        , ("complete", string (completeMatches flags iface))
        , ("annotations", string (show (fingerprintString (annotationsOf iface))))
        , ("notice", string (render flags (getSafeMode (mi_trust iface)) ++ moduleWarning flags iface))
        , ("isOrphan", bool (mi_orphan (mi_final_exts iface)))
        , ("hasFamilies", bool (mi_finsts (mi_final_exts iface)))
        , ("installedOrphans", strings (brought (map orphanModules imports)))
        , ("installedFamilies", strings (brought (map familyModules imports)))
        ])
    , ("neighbours", array (map (describeInstance flags (const True)) (neighbours result installed)))
    , ("used", describeUses inTree (mi_module iface) used)
    , ("files", array (map string files))
    , ("ranCode", bool (ranCode observed))
    , ("called", array (map (string . moduleKey) (filter inTree (Map.keys (byModule (called observed))))))
    ]
  where
    flags :: DynFlags
    flags = hsc_dflags env
    -- GHC's fingerprints leave out deprecations, and the fixities of patterns. Fields of one name share an entry.
    declarations :: Map.Map String String
    declarations = Map.fromListWith (++)
      [ (occKey name, take 16 (show fingerprint) ++ fixity name ++ concatMap warning (name : parentOf name))
      | (fingerprint, declaration) <- mi_decls iface
      , name <- getOccName (ifName declaration) : ifaceDeclImplicitBndrs declaration
      ]
    fixity, warning :: OccName -> String
    fixity = maybe "" (render flags) . mi_fix_fn (mi_final_exts iface)
    warning = declarationWarning flags iface
    parentOf :: OccName -> [OccName]
    parentOf name = Map.findWithDefault [] name parents
    parents :: Map.Map OccName [OccName]
    parents = Map.fromList
      [(name, [getOccName (availName group)]) | group <- mi_exports iface, name <- exportedOccNames group]
    -- GHC files an instance or rule under any one of the module's names in its head, but only some kinds of
    -- declaration take it into their fingerprint. Under another kind, it is as good as an orphan.
    dataTypes, classes, families :: [OccName]
    dataTypes = [getOccName (ifName declaration) | (_, declaration@IfaceData {}) <- mi_decls iface]
    classes = [getOccName (ifName declaration) | (_, declaration@IfaceClass {}) <- mi_decls iface]
    families = [getOccName (ifName declaration) | (_, declaration@IfaceFamily {}) <- mi_decls iface]
    isOrphanRule :: IfaceRule -> Bool
    isOrphanRule rule = not (ifRuleAuto rule) && isAdrift (not . isTcOcc) (ifRuleOrph rule)
    ownFingerprint :: Name -> String
    ownFingerprint name = Map.findWithDefault "" (occKey (getOccName name)) declarations
    isOrphanAxiom :: Name -> Bool
    isOrphanAxiom = (`elemNameSet` mkNameSet (map ifFamInstAxiom orphanFamilies))
    orphanFamilies :: [IfaceFamInst]
    orphanFamilies = filter (isAdrift (`elem` dataTypes ++ families) . ifFamInstOrph) (mi_fam_insts iface)

isAdrift :: (OccName -> Bool) -> IsOrphan -> Bool
isAdrift _ IsOrphan = True
isAdrift covers (NotOrphan anchor) = not (covers anchor)

strings :: Set.Set String -> Json
strings = array . map string . Set.toList

familyModules :: ModIface -> [Module]
familyModules iface = [mi_module iface | mi_finsts (mi_final_exts iface)] ++ dep_finsts (mi_deps iface)

fingerprintElsewhere :: HscEnv -> ModIface -> Name -> IO String
fingerprintElsewhere env own name = case nameModule_maybe name of
  Just owner | not (isWiredInName name) -> do
    iface <- if owner == mi_module own then pure own else loadModule env owner
    pure (maybe "" (show . snd) (mi_hash_fn (mi_final_exts iface) (getOccName name)))
  _ -> pure ""

-- | A group of exports as its module, its parent, and its members with the spelling that brings each into scope.
describeExport :: AvailInfo -> Json
describeExport available =
  array . map string $
    maybe "" moduleKey (nameModule_maybe parent) : occKey (getOccName parent)
      : sort (map occKey (exportedOccNames available))
  where
    parent :: Name
    parent = availName available

-- | By module for the tree. An installed unit changes as a whole, so its name is enough.
describeUses :: (Module -> Bool) -> Module -> NameSet -> Json
describeUses inTree self used =
  object
    [ ("tree", object [(moduleKey owner, strings (keysOf names)) | (owner, names) <- Map.toList inside])
    , ("units", strings (Set.fromList [unitString (moduleUnit owner) | owner <- Map.keys outside]))
    ]
  where
    inside, outside :: Map.Map Module [Name]
    (inside, outside) = Map.partitionWithKey (\owner _ -> inTree owner) (Map.delete self (byModule used))
    keysOf :: [Name] -> Set.Set String
    keysOf = Set.fromList . map (occKey . getOccName)

byModule :: NameSet -> Map.Map Module [Name]
byModule names =
  Map.fromListWith (++) [(owner, [name]) | name <- nonDetEltsUniqSet names, Just owner <- [nameModule_maybe name]]

-- | The installed instances that might overlap one of the module's own.
neighbours :: TcGblEnv -> [ClsInst] -> [ClsInst]
neighbours result installed =
  [ other
  | not (null (tcg_insts result)), other <- installed
  , Just own <- [lookupNameEnv byClass (is_cls_nm other)]
  , any (not . instanceCantMatch (is_tcs other) . is_tcs) own
  , not (isOrphan (is_orphan other)) || nameModule (is_dfun_name other) `elem` imp_orphs (tcg_imports result)
  ]
  where
    byClass :: NameEnv [ClsInst]
    byClass = foldr (\own env -> extendNameEnv_C (++) env (is_cls_nm own) [own]) emptyNameEnv (tcg_insts result)
