-- | When it can matter whether a module is loaded.
--
-- An instance that matches a constraint is always loaded: it is an orphan, or lies with a name in the constraint. One
-- that merely unifies with it need not be, and yet makes GHC refuse the instance that matches. That takes an instance
-- which /intrudes/, or a match which is /open/. Otherwise the one has a type of its own module at a key position, the
-- other has the same type there, and so the constraint names that type.
module Overlap (intrudes, isOpen, isInjective, poolIntrudes, mayClash) where

import Compat
import Data.Maybe (isNothing)

-- | The written arguments that every functional dependency starts from.
atKeys :: Class -> [a] -> [a]
atKeys cls arguments =
  [ argument
  | (argument, variable, binder) <- zip3 arguments variables (tyConBinders (classTyCon cls))
  , isVisibleTyConBinder binder, all ((variable `elem`) . fst) dependencies
  ]
  where
    variables :: [TyVar]
    dependencies :: [([TyVar], [TyVar])]
    (variables, dependencies) = classTvsFds cls

-- | Whether it is loaded whenever its class can be used.
isEverywhere :: ClsInst -> Bool
isEverywhere found = isOrphan (is_orphan found) || isNeighbour found (is_cls_nm found)

isNeighbour :: ClsInst -> Name -> Bool
isNeighbour found name = nameModule_maybe name == Just (nameModule (is_dfun_name found))

intrudesOn :: Class -> ClsInst -> Bool
intrudesOn cls found = not (isEverywhere found || any (maybe False (isNeighbour found)) (atKeys cls (roughNames found)))

intrudes :: ClsInst -> Bool
intrudes found = intrudesOn (is_cls found) found

isOpen :: ClsInst -> Bool
isOpen found = any isNothing (atKeys (is_cls found) (roughNames found))

-- | Whether one could get in the other's way.
mayClash :: ClsInst -> ClsInst -> Bool
mayClash one other =
  is_cls_nm one == is_cls_nm other && is_dfun_name one /= is_dfun_name other
    && and (atKeys (is_cls one) (zipWith agree (roughNames one) (roughNames other)))
  where
    agree :: Maybe Name -> Maybe Name -> Bool
    agree left right = isNothing left || isNothing right || left == right

-- | An instance of an injective family can settle a type that does not name it yet.
isInjective :: TyCon -> Bool
isInjective family = isTypeFamilyTyCon family && tyConInjectivityInfo family /= NotInjective

-- | Whether a module has anything that intrudes. A COMPLETE pragma does, on the warnings about its type.
poolIntrudes :: HscEnv -> Pooled -> IO Bool
poolIntrudes env pool
  | null (pooledMatches pool) =
      or <$> sequence (map byClass (pooledInstances pool) ++ map byFamily (pooledFamilies pool))
  | otherwise = pure True
  where
    -- An instance's own fields would load the modules of all the types in it.
    byClass :: ClsInst -> IO Bool
    byClass found
      | isEverywhere found = pure False
      | [argument] <- roughNames found = pure (not (maybe False (isNeighbour found) argument))
      | otherwise = asks (maybe True (`intrudesOn` found) . tyConClass_maybe) (is_cls_nm found)
    byFamily :: FamInst -> IO Bool
    byFamily = asks isInjective . fi_fam
    asks :: (TyCon -> Bool) -> Name -> IO Bool
    asks question name = do
      thing <- thingNamed env name
      pure $! case thing of
        ATyCon constructor -> question constructor
        _ -> True
