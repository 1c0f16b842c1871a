-- | Where GHC does the work of one of base's instances itself, whichever instance the module sees.
module Bypasses (describeBypasses) where

import Compat
import Data.Data (Data, cast, gmapQ)
import Data.Maybe (isJust, mapMaybe)
import Names
import Protocol

-- | Each as its place, what is there, and a class and a type as @haskell/bypasses.ts@ spells them.
describeBypasses :: DynFlags -> TcGblEnv -> Json
describeBypasses flags result = array
  [ array (map string [showUnqualified flags (ppr place), what, cls, subject])
  | (place, what, heads) <- literals instances (tcg_binds result) ++ mapMaybe (derived result) instances
  , isGoodSrcSpan place, (cls, subject) <- heads
  ]
  where
    instances :: [ClsInst]
    instances = [each | each <- tcg_insts result, not (any (placeOfInstance each `isSubspanOf`) (writtenInstances result))]

placeOfInstance :: ClsInst -> SrcSpan
placeOfInstance = getSrcSpan . is_dfun_name

type Bypass = (SrcSpan, String, [(String, String)])

-- | Less those in the methods of some derived instances, which nobody wrote.
literals :: Data a => [ClsInst] -> a -> [Bypass]
literals instances node
  | Just (place, matched) <- patternAt <$> cast node, Just heads <- inPattern matched = [(place, "literal pattern", heads)]
  | Just (place, HsOverLit _ value) <- expressionAt <$> cast node = [(place, "literal", conversion value)]
  | isJust (cast node :: Maybe Type) || any isDerived (generatedFunction node) = []
  | otherwise = concat (gmapQ (literals instances) node)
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
  | cls `elem` ["Functor", "Foldable", "Traversable"], homeKey (is_cls_nm found) /= moduleKey (tcg_mod result)
  , Just (constructor, _) <- splitTyConApp_maybe (last (is_tys found))
  = Just (placeOfInstance found, "derived instance", map ((,) cls) (concatMap shapesIn (constructorsOf constructor)))
  | otherwise = Nothing
  where
    cls :: String
    cls = getOccString (is_cls_nm found)
    constructorsOf :: TyCon -> [DataCon]
    constructorsOf constructor = concatMap tyConDataCons $ constructor :
      [each | each <- tcg_tcs result, fmap fst (tyConFamInst_maybe each) == Just constructor]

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
          ("(" ++ (',' <$ drop 1 parts) ++ ")") : concatMap (within variable) parts
      | otherwise = foldMap (within variable . snd) (splitAppTy_maybe t)
