-- | Names, types and instances as JSON. The shapes are those of @haskell/facts.ts@.
module Describe
  ( moduleKey, occKey, nameKey, describeInstance, describeFamilyInstance, describeSynonyms, describeVerdict
  , orphanModules, render
  ) where

import Compat
import Data.List (elemIndex)
import Data.Maybe (fromMaybe)
import Overlap
import Protocol

moduleKey :: Module -> String
moduleKey owner = unitString (moduleUnit owner) ++ ":" ++ moduleNameString (moduleName owner)

-- | A name within its module, behind a letter for its namespace.
occKey :: OccName -> String
occKey name
  | isTcOcc name = 't' : occNameString name
  | isDataOcc name = 'c' : occNameString name
  | otherwise = 'v' : occNameString name

nameKey :: Name -> String
nameKey name = maybe "" moduleKey (nameModule_maybe name) ++ " " ++ getOccString name

render :: Outputable a => DynFlags -> a -> String
render flags = unwords . words . showUnqualified flags . ppr

-- | A type with its synonyms expanded. A variable is its position; invisible arguments are marked with @!@.
describeType :: DynFlags -> [TyVar] -> Type -> Json
describeType flags variables = go
  where
    go :: Type -> Json
    go t
      | Just expanded <- coreView t = go expanded
      | Just variable <- getTyVar_maybe t = int (fromMaybe (length variables) (elemIndex variable variables))
      | Just (argument, result) <- splitArrow t = array [string "->", go argument, go result]
      | Just (constructor, arguments) <- splitTyConApp_maybe t =
          describeApplication flags variables constructor arguments
      | Just (function, argument) <- splitAppTy_maybe t = array [string "@", go function, go argument]
      | otherwise = array [string (render flags t)]

describeApplication :: DynFlags -> [TyVar] -> TyCon -> [Type] -> Json
describeApplication flags variables constructor arguments =
  array (string (constructorKey constructor) : zipWith argument (visibleArguments constructor arguments) arguments)
  where
    argument :: Bool -> Type -> Json
    argument visible t = (if visible then id else \kind -> array [string "!", kind]) (describeType flags variables t)

-- Built-in syntax has other names in other versions of GHC.
constructorKey :: TyCon -> String
constructorKey constructor
  | constructor == listTyCon = "[]"
  | isArrowTyCon constructor = "->"
  | isBoxedTupleTyCon constructor = "(" ++ replicate (tyConArity constructor - 1) ',' ++ ")"
  | otherwise = nameKey (getName constructor)

-- | The predicate says whether the fingerprint of a declaration covers the class instances that GHC files under it.
describeInstance :: DynFlags -> (OccName -> Bool) -> ClsInst -> Json
describeInstance flags covers found =
  object $
    [ ("name", string (getOccString (is_dfun_name found)))
    , ("head", describeApplication flags (is_tvs found) (classTyCon (is_cls found)) (is_tys found))
    , ("text", string (render flags (mkClassPred (is_cls found) (is_tys found))))
    , ("detail", string (render flags (is_flag found) ++ concatMap context theta))
    , ("orphan", bool (isOrphan (is_orphan found)))
    ]
      ++ [("adrift", bool True) | NotOrphan anchor <- [is_orphan found], not (covers anchor) || intrudes found]
  where
    theta :: [Type]
    (_, theta, _, _) = instanceSig found
    context :: Type -> String
    context constraint =
      render flags (expandTypeSynonyms constraint)
        ++ concatMap nameKey (nameSetElemsStable (orphNamesOfType constraint))

-- | An instance of an injective family can clash with any other, as an orphan can.
describeFamilyInstance :: DynFlags -> (Name -> Bool) -> (Name -> String) -> FamInst -> Json
describeFamilyInstance flags isOrphanAxiom declared found =
  object
    [ ("name", string (getOccString axiom))
    , ("head", describeApplication flags (fi_tvs found ++ more) family (fi_tys found ++ mkTyVarTys more))
    , ("text", string (render flags (mkTyConApp family (fi_tys found))))
    , ("detail", string (declared axiom))
    , ("orphan", bool (isOrphanAxiom axiom || isInjective family))
    ]
  where
    axiom :: Name
    axiom = getName (famInstAxiom found)
    family :: TyCon
    family = famInstTyCon found
    -- GHC leaves off the variables at the end of a data instance.
    more :: [TyVar]
    more = mkTemplateTyVars (map scaledThing (fst (splitFunTys (typeKind (mkTyConApp family (fi_tys found))))))

describeSynonyms :: DynFlags -> [TyCon] -> Json
describeSynonyms flags constructors =
  object
    [ (getOccString constructor, array [array (map int written), describeType flags variables body])
    | constructor <- constructors
    , Just (variables, body) <- [synTyConDefn_maybe constructor]
    , let written = [at | (at, True) <- zip [0 ..] (visibleArguments constructor (mkTyVarTys variables))]
    ]

describeVerdict :: PluginRecompile -> Json
describeVerdict NoForceRecompile = string "pure"
describeVerdict ForceRecompile = string "impure"
describeVerdict (MaybeRecompile fingerprint) = string (show fingerprint)

-- | The modules with orphans that importing an interface brings along.
orphanModules :: ModIface -> [Module]
orphanModules iface = [mi_module iface | mi_orphan (mi_final_exts iface)] ++ dep_orphs (mi_deps iface)
