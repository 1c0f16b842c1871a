-- | Where GHC does the work of one of base's instances itself, whichever instance the module sees.
module Bypasses (describeBypasses, describeHandedBypasses) where

import Compat
import Data.Data (Data, cast, gmapQ)
import Data.Maybe (fromMaybe, isJust, mapMaybe)
import Handed (Given (..))
import Names
import Protocol

-- | Each as its place, what is there, and a class and a type as @haskell/bypasses.ts@ spells them.
describeBypasses :: DynFlags -> TcGblEnv -> Json
describeBypasses flags = describe flags . bypassesIn True

-- | Those for which the module could be handed a dictionary, if there are any.
describeHandedBypasses :: DynFlags -> [Given] -> TcGblEnv -> [(String, Json)]
describeHandedBypasses flags givens result = [("handedBypasses", describe flags found) | not (null handed || null found)]
  where
    found :: [Bypass]
    found =
      [ (place, what, kept)
      | (place, what, heads) <- bypassesIn (any ((`notElem` shapely) . fst) handed) result
      , kept@(_ : _) <- [filter isHanded heads]
      ]
    isHanded :: (String, String) -> Bool
    isHanded (cls, subject) = any (\(other, name) -> other == cls && all (== subject) name) handed
    handed :: [(String, Maybe String)]
    handed =
      [ (getOccString cls, name)
      | Given cls [argument] <- givens, getOccString cls `elem` ["Eq", "Num", "Fractional", "IsString"] ++ shapely
      , name <- maybe [Nothing | isAnyUnknown] (map Just . spelling . fst) (splitTyConApp_maybe argument)
      ]
    isAnyUnknown :: Bool
    isAnyUnknown = not (null [() | Unknown <- givens])
    spelling :: TyCon -> [String]
    spelling constructor
      | constructor == listTyCon = ["[]"]
      | isBoxedTupleTyCon constructor = [tupleOf (length (tyConBinders constructor))]
      | getOccString constructor == "FUN" = ["->"]
      | otherwise = [getOccString constructor | isWiredInName (getName constructor)]

shapely :: [String]
shapely = ["Functor", "Foldable", "Traversable"]

tupleOf :: Int -> String
tupleOf size = "(" ++ replicate (size - 1) ',' ++ ")"

describe :: DynFlags -> [Bypass] -> Json
describe flags found = array
  [ array (map string [showUnqualified flags (ppr place), what, cls, subject])
  | (place, what, heads) <- found, isGoodSrcSpan place, (cls, subject) <- heads
  ]

-- | With or without literals, as the search for those can take as long as the compile.
bypassesIn :: Bool -> TcGblEnv -> [Bypass]
bypassesIn withLiterals result =
  concat [literals instances noSrcSpan (tcg_binds result) | withLiterals] ++ mapMaybe (derived result) instances
  where
    instances :: [ClsInst]
    instances = [each | each <- tcg_insts result, not (any (placeOfInstance each `isSubspanOf`) (writtenInstances result))]

placeOfInstance :: ClsInst -> SrcSpan
placeOfInstance = getSrcSpan . is_dfun_name

type Bypass = (SrcSpan, String, [(String, String)])

-- | Less those in the methods of some derived instances, which nobody wrote. One under a cast has no place of its own.
literals :: Data a => [ClsInst] -> SrcSpan -> a -> [Bypass]
literals instances around node
  | Just heads <- inPattern =<< cast node = [(around, "literal pattern", heads)]
  | Just (HsOverLit _ value) <- cast node :: Maybe (HsExpr GhcTc) = [(around, "literal", conversion value)]
  | isJust (cast node :: Maybe Type) || any isDerived (generatedFunction node) = []
  | otherwise = concat (gmapQ (literals instances (fromMaybe around (placeOfCode node))) node)
  where
    isDerived :: (SrcSpan, String) -> Bool
    isDerived (place, name) = or
      [ name `elem` map getOccString (classMethods (is_cls each)) || take 2 name `elem` ["$c", "$t"]
      | each <- instances, not (isGoodSrcSpan place) || place `isSubspanOf` placeOfInstance each
      ]

inPattern :: Pat GhcTc -> Maybe [(String, String)]
inPattern (LitPat _ HsChar {}) = Just [("Eq", "Char")]
inPattern (LitPat _ (HsString _ text)) = Just (ofString (unpackFS text))
inPattern (NPat _ value sign _) = Just $ conversion (unLoc value) ++ case (ol_val (unLoc value), typeOf (unLoc value)) of
  (HsIsString _ text, "[]") -> ofString (unpackFS text)
  (_, subject) | subject `elem` ["Int", "Word"] -> ("Eq", subject) : [("Num", subject) | isJust sign]
  _ -> []
inPattern (NPlusKPat _ _ value _ _ _) = Just (conversion (unLoc value))
inPattern _ = Nothing

ofString :: String -> [(String, String)]
ofString text = ("Eq", "[]") : [("Eq", "Char") | text /= ""]

-- | What would have made the literal from an Integer, a Rational or a String.
conversion :: HsOverLit GhcTc -> [(String, String)]
conversion value = case (ol_val value, typeOf value) of
  (HsIntegral _, subject) | subject `elem` ["Int", "Word", "Integer", "Float", "Double"] -> [("Num", subject)]
  (HsFractional _, subject) | subject `elem` ["Float", "Double"] -> [("Fractional", subject)]
  (HsIsString {}, "[]") -> [("IsString", "[]")]
  _ -> []

-- | Empty unless the literal has its usual meaning, at a type that is built into GHC.
typeOf :: HsOverLit GhcTc -> String
typeOf value = case plainLiteralType value of
  Just t | isStringTy t -> "[]"
  Just t | Just (constructor, []) <- splitTyConApp_maybe t, isWiredInName (getName constructor) -> getOccString constructor
  _ -> ""

-- | Derived code takes tuples and functions apart without their instances.
derived :: TcGblEnv -> ClsInst -> Maybe Bypass
derived result found
  | cls `elem` shapely, homeKey (is_cls_nm found) /= moduleKey (tcg_mod result)
  , Just (constructor, _) <- splitTyConApp_maybe (last (is_tys found)), shapes@(_ : _) <- shapesOf constructor
  , not (any coerces (bindingsWithin (placeOfInstance found) result))
  = Just (placeOfInstance found, "derived instance", map ((,) cls) shapes)
  | otherwise = Nothing
  where
    cls :: String
    cls = getOccString (is_cls_nm found)
    -- Those of an imported data instance are not at hand.
    shapesOf :: TyCon -> [String]
    shapesOf constructor
      | isFamilyTyCon constructor && null (constructorsOf constructor) = "->" : map tupleOf [2 .. 7]
      | otherwise = concatMap shapesIn (constructorsOf constructor)
    constructorsOf :: TyCon -> [DataCon]
    constructorsOf constructor = concatMap tyConDataCons $ constructor :
      [each | each <- tcg_tcs result, fmap fst (tyConFamInst_maybe each) == Just constructor]

-- | As the methods do that are derived from those of another type.
coerces :: Data a => a -> Bool
coerces node = case cast node :: Maybe Var of
  Just name -> getOccString name == "coerce"
  Nothing -> not (isJust (cast node :: Maybe Type)) && or (gmapQ coerces node)

-- | The tuples and arrows in a constructor's fields that hold the last variable of its type.
shapesIn :: DataCon -> [String]
shapesIn constructor = case getTyVar_maybe . snd =<< splitAppTy_maybe (dataConOrigResTy constructor) of
  Just variable -> concatMap (within variable . scaledThing) (dataConOrigArgTys constructor)
  Nothing -> []
  where
    within :: TyVar -> Type -> [String]
    within variable t
      | not (variable `elemVarSet` tyCoVarsOfType t) = []
      | (bound, context, inner) <- tcSplitSigmaTy t, not (null bound && null context) = within variable inner
      | Just (from, to) <- splitArrow t = "->" : concatMap (within variable) [from, to]
      | Just (tuple, parts) <- splitTyConApp_maybe t, isBoxedTupleTyCon tuple, length parts > 1 =
          tupleOf (length parts) : concatMap (within variable) parts
      | otherwise = foldMap (within variable . snd) (splitAppTy_maybe t)
