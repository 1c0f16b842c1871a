{-# LANGUAGE CPP #-}
{-# OPTIONS_GHC -Wno-unused-imports #-}

-- | Types, and what the type checker leaves behind.
module Compat.Types
  (showUnqualified, splitArrow, isArrowTyCon, visibleArguments, importedModules, namesUsedInScope) where

import Compat.Api
import Data.IORef
import qualified Data.Map as Map
import qualified GHC.Core.Type as Type
import GHC.Tc.Utils.Monad (imp_mods)
import GHC.Types.Name.Reader
import GHC.Unit
import qualified GHC.Utils.Outputable as Pretty

#if __GLASGOW_HASKELL__ >= 904
import GHC.Builtin.Types.Prim (fUNTyCon)
import GHC.Driver.Ppr (showSDoc)
import GHC.Types.Var (isVisibleForAllTyFlag)
#else
import GHC.Builtin.Types.Prim (funTyCon)
import GHC.Types.Var (isVisibleArgFlag)
import GHC.Utils.Outputable (showSDoc)
#endif

showUnqualified :: DynFlags -> Pretty.SDoc -> String
showUnqualified flags = showSDoc flags . Pretty.withUserStyle Pretty.neverQualify Pretty.AllTheWay

splitArrow :: Type -> Maybe (Type, Type)
isArrowTyCon :: TyCon -> Bool
-- | Which arguments of a type constructor are written in source.
visibleArguments :: TyCon -> [Type] -> [Bool]
#if __GLASGOW_HASKELL__ >= 904
splitArrow t = (\(_, _, argument, result) -> (argument, result)) <$> Type.splitFunTy_maybe t
isArrowTyCon = (== fUNTyCon)
visibleArguments constructor =
  hideMultiplicity constructor . map isVisibleForAllTyFlag . Type.tyConForAllTyFlags constructor
#else
splitArrow t = (\(_, argument, result) -> (argument, result)) <$> Type.splitFunTy_maybe t
isArrowTyCon = (== funTyCon)
visibleArguments constructor = hideMultiplicity constructor . map isVisibleArgFlag . Type.tyConArgFlags constructor
#endif

hideMultiplicity :: TyCon -> [Bool] -> [Bool]
hideMultiplicity constructor visible =
  if isArrowTyCon constructor then (False <$ take 1 visible) ++ drop 1 visible else visible

importedModules :: TcGblEnv -> [Module]
#if __GLASGOW_HASKELL__ >= 912
importedModules = Map.keys . imp_mods . tcg_imports
#else
importedModules = moduleEnvKeys . imp_mods . tcg_imports
#endif

-- | Imported names that the module relied on, such as constructors that 'coerce' needed.
namesUsedInScope :: TcGblEnv -> IO [Name]
#if __GLASGOW_HASKELL__ >= 908
namesUsedInScope result = map greName <$> readIORef (tcg_used_gres result)
#elif __GLASGOW_HASKELL__ >= 904
namesUsedInScope result = map greMangledName <$> readIORef (tcg_used_gres result)
#else
namesUsedInScope result = map gre_name <$> readIORef (tcg_used_gres result)
#endif
