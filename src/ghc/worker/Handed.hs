-- | Whether a module may be handed a dictionary for which it knows an instance. The optimiser takes all dictionaries of
-- one type to be the same, so it could use that instance in place of a rival from above.
module Handed (Given (..), givensIn, mayBeHanded, opensEvidence) where

import Compat
import qualified Data.List as List
import Data.Maybe (isJust)

data Given
  = Given Class [Type]
  | Opened -- ^ stands for any dictionary or equality that a pattern takes out of a constructor
  | Unknown -- ^ one that an equality or a quantifier could make into any other, or that may be another's rival

data Around = Around {inScope :: ![Given], hasEquality :: !Bool}

-- | The dictionaries that lambdas and patterns bind, added to those already known. Superclasses may load interfaces,
-- whose rules the optimiser would then take up, so after the first look they wait for 'mayBeHanded'.
givensIn :: Bool -> [CoreExpr] -> [Given] -> [Given]
givensIn isFirst code known = List.foldl' (go (Around [] False)) known code
  where
    go :: Around -> [Given] -> CoreExpr -> [Given]
    go around found expression = found `seq` case expression of
      App function argument -> go around (go around found function) argument
      Lam {} -> uncurry (bind False around found) (collectBinders expression)
      Let binding body -> List.foldl' (go around) found (body : rhssOfBind binding)
      Case subject _ _ alternatives ->
        List.foldl' (\known' -> uncurry (bind True around known') . partsOf) (go around found subject) alternatives
      Cast inner _ -> go around found inner
      Tick _ inner -> go around found inner
      _ -> found
    bind :: Bool -> Around -> [Given] -> [Var] -> CoreExpr -> [Given]
    bind isMatched around found binders body = case concatMap implied (filter isEvidence (map idType (filter isId binders))) of
      [] -> go around found body
      constraints ->
        let givens = concatMap givenOf constraints
            inner = Around (givens ++ inScope around) (hasEquality around || any isEquality constraints)
            isOpened = isFirst && isMatched && (not (null givens) || any isEquality constraints)
            isUnknown = not (null (inScope inner)) && hasEquality inner
              || or [mayRival (isMatched && not isFirst) new old | new : later <- List.tails givens, old <- later ++ inScope around]
         in go inner (List.foldl' add found ([Unknown | isUnknown] ++ [Opened | isOpened] ++ givens)) body
    implied :: Type -> [Type]
    implied constraint = constraint : if isFirst then transSuperClasses constraint else []
    add :: [Given] -> Given -> [Given]
    add found given = if any (isSame given) found then found else given : found

-- | Whether two dictionaries, in scope together, have one type. Without their superclasses, a type variable
-- that they share has to be enough.
mayRival :: Bool -> Given -> Given -> Bool
mayRival isRough (Given cls arguments) (Given other others) =
  cls == other && and (zipWith eqType arguments others)
    || isRough && tyCoVarsOfTypes arguments `intersectsVarSet` tyCoVarsOfTypes others
mayRival _ _ _ = False

-- | A GADT's equality is unlifted, and so no constraint.
isEvidence :: Type -> Bool
isEvidence t = isPredTy t || isEquality t

isEquality :: Type -> Bool
isEquality constraint = case classifyPredType constraint of
  EqPred {} -> True
  _ -> False

givenOf :: Type -> [Given]
givenOf constraint = case classifyPredType constraint of
  ClassPred cls arguments -> [Given cls arguments | not (isSolvedByGhc cls)]
  ForAllPred {} -> [Unknown]
  -- A family may stand for a class; a variable cannot until something binds it again.
  IrredPred inner -> [Unknown | isJust (splitTyConApp_maybe inner)]
  _ -> []

isSolvedByGhc :: Class -> Bool
isSolvedByGhc cls = isCTupleTyConName (getName cls) || getOccString cls `elem` ["IP", "Typeable", "~", "~~", "Coercible"]
  && unitString (moduleUnit (nameModule (getName cls))) `elem` ["base", "ghc-prim", "ghc-internal"]

isSame :: Given -> Given -> Bool
isSame (Given cls arguments) (Given other others) =
  cls == other && isJust (tcMatchTys arguments others) && isJust (tcMatchTys others arguments)
isSame Unknown Unknown = True
isSame Opened Opened = True
isSame _ _ = False

-- | Whoever inlines such code may be handed a dictionary, and lose all trace of it within one pass of the simplifier.
opensEvidence :: [Given] -> Bool
opensEvidence = any (isSame Opened)

mayBeHanded :: [ClsInst] -> [Given] -> Bool
mayBeHanded instances = any isKnown . concatMap withSuperclasses
  where
    withSuperclasses :: Given -> [Given]
    withSuperclasses given@(Given cls arguments) =
      given : concatMap givenOf (transSuperClasses (mkClassPred cls arguments))
    withSuperclasses given = [given]
    isKnown :: Given -> Bool
    isKnown Unknown = True
    isKnown Opened = False
    isKnown (Given cls arguments) = any hasFamily arguments || any (matches cls arguments) instances
    hasFamily :: Type -> Bool
    hasFamily = not . null . tcTyFamInsts
    -- The types of an instance load interfaces, so its rough names come first.
    matches :: Class -> [Type] -> ClsInst -> Bool
    matches cls arguments found =
      is_cls_nm found == getName cls
        && and [all (const (isJust (splitTyConApp_maybe t))) name | (name, t) <- zip (roughNames found) arguments]
        && not (roughlyApart found arguments) && isJust (tcMatchTys (is_tys found) arguments)
