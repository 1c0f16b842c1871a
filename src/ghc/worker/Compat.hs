{-# LANGUAGE CPP #-}
{-# OPTIONS_GHC -Wno-unused-imports #-}

-- | The worker's whole view of the GHC API. Every difference between GHC versions is here.
module Compat (module Compat, module Api) where

import Control.Exception
import Control.Monad
import Control.Monad.IO.Class (liftIO)
import Data.IORef
import Data.List (sortBy)
import Data.Maybe
import System.Exit (ExitCode)
import System.IO

import GHC as Api (getSession, runGhc)
import qualified GHC
import GHC.Builtin.Types as Api (listTyCon, wiredInTyCons)
import GHC.Core as Api (CoreExpr, CoreRule (..), IsOrphan (..), isOrphan, rhssOfBind)
import GHC.Core.Class as Api (classTyCon)
import GHC.Core.FVs as Api (exprsSomeFreeVars, orphNamesOfType)
import GHC.Core.FamInstEnv as Api (FamInst (..), famInstAxiom, famInstTyCon)
import GHC.Core.FamInstEnv (emptyFamInstEnv, extendFamInstEnvList)
import GHC.Core.InstEnv as Api (ClsInst (..), instanceCantMatch, instanceSig)
import GHC.Core.InstEnv (emptyInstEnv, extendInstEnv, instEnvElts)
import GHC.Core.Predicate as Api (mkClassPred)
import GHC.Core.Rules (extendRuleBaseList)
import GHC.Core.TyCon as Api
  (Injectivity (..), TyCon, isBoxedTupleTyCon, isTypeFamilyTyCon, synTyConDefn_maybe, tyConArity, tyConInjectivityInfo)
import GHC.Core.Type as Api
  ( TyVar, Type, coreView, expandTypeSynonyms, getTyVar_maybe, mkTyConApp, mkTyVarTys, splitAppTy_maybe
  , splitTyConApp_maybe )
import qualified GHC.Core.Type as Type
import GHC.Data.FastString as Api (unpackFS)
import GHC.Data.Maybe (MaybeErr (..))
import GHC.Driver.Hooks
import GHC.Driver.Main (hscCompileCoreExpr')
import GHC.Driver.Monad (Session (..), reflectGhc)
import GHC.Driver.Phases
import GHC.Driver.Pipeline (compileFile, preprocess)
import GHC.Driver.Plugins as Api (Plugin (..), defaultPlugin, purePlugin)
import GHC.Driver.Plugins
import GHC.Driver.Session as Api (DynFlags, GeneralFlag (..), gopt)
import GHC.Driver.Session
import GHC.Iface.Binary
import GHC.Iface.Env as Api (lookupOrig)
import GHC.Iface.Load
import GHC.Iface.Syntax as Api
  (IfaceDecl (..), IfaceFamInst (..), IfaceRule (..), freeNamesIfDecl, freeNamesIfRule, ifaceDeclImplicitBndrs)
import GHC.Iface.Syntax (IfaceAnnotation (..))
import GHC.IfaceToCore as Api (tcIfaceGlobal)
import GHC.IfaceToCore
import GHC.Plugins (Serialized (..))
import GHC.Tc.Types as Api (IfL, IfM, TcGblEnv (..))
import GHC.Tc.Utils.Monad as Api (getTopEnv, imp_orphs, initIfaceLoad)
import GHC.Tc.Utils.Monad (goptM, imp_mods, initIfaceLcl)
import GHC.Types.Annotations (Annotation, mkAnnEnv)
import GHC.Types.Avail as Api (AvailInfo, availName, availNames)
import GHC.Types.Avail
import GHC.Types.FieldLabel
import GHC.Types.Name as Api
  ( Name, OccName, getName, getOccName, getOccString, isDataOcc, isTcOcc, isTyConName, isWiredInName, nameModule
  , nameModule_maybe, occNameString )
import GHC.Types.Name (mkVarOccFS, occName, stableNameCmp)
import GHC.Types.Name.Env as Api
import GHC.Types.Name.Reader
import GHC.Types.Name.Set as Api
import GHC.Types.SrcLoc (noLoc, unLoc)
import GHC.Types.Unique.Set as Api (nonDetEltsUniqSet)
import GHC.Types.Var as Api (isGlobalId)
import GHC.Unit as Api (Module, ModuleName, Unit, moduleName, moduleNameString, moduleUnit, stringToUnit, unitString)
import GHC.Unit
import GHC.Utils.Fingerprint as Api (fingerprintString)
import GHC.Utils.Outputable as Api (Outputable, ppr)
import qualified GHC.Utils.Outputable as Pretty
import GHC.Utils.Panic (GhcException (..))
import qualified GHC.Core as Core

#if __GLASGOW_HASKELL__ >= 904
import qualified Data.Map as Map
import GHC.Core.Opt.Pipeline.Types as Api (CoreToDo (..))
import GHC.Core.Rules as Api (RuleBase)
import GHC.Builtin.Types.Prim (fUNTyCon)
import GHC.Driver.Env as Api (HscEnv (..))
import GHC.Driver.Env hiding (Hsc)
import GHC.Driver.Env.KnotVars (knotVarElems)
import GHC.Types.SourceFile
import GHC.Driver.Errors.Types (GhcMessage (..))
import GHC.Driver.Ppr (showSDoc)
import GHC.Linker.Loader (loadPackages)
import GHC.Runtime.Loader (initializePlugins)
import GHC.Types.CompleteMatch (CompleteMatch)
import GHC.Types.SafeHaskell as Api (getSafeMode)
import GHC.Types.SourceError
import GHC.Types.TyThing as Api (TyThing (..))
import GHC.Types.Var (isVisibleForAllTyFlag)
import GHC.Unit.Env
import GHC.Unit.External
import GHC.Unit.Finder (initFinderCache)
import GHC.Unit.Module.Deps as Api (dep_finsts, dep_orphs)
import GHC.Unit.Module.ModGuts as Api (ModGuts (..))
import GHC.Unit.Module.ModIface as Api
import GHC.Unit.Module.Warnings
import GHC.Utils.TmpFs (cleanCurrentModuleTempFiles)
#if __GLASGOW_HASKELL__ >= 908
import GHC.Iface.Syntax (IfaceWarnings (..))
#endif
#else
import GHC.Builtin.Types.Prim (funTyCon)
import GHC.Core.Opt.Monad as Api (CoreToDo (..))
import GHC.Driver.Types as Api
  ( Dependencies (dep_finsts, dep_orphs), HscEnv (..), ModGuts (..), ModIface, ModIfaceBackend (..), ModIface_ (..)
  , TyThing (..), getSafeMode )
import GHC.Driver.Types hiding (Hsc)
import GHC.Core as Api (RuleBase)
import GHC.Parser.Header (checkProcessArgsResult, getOptionsFromFile)
import GHC.Runtime.Linker (linkPackages)
import GHC.SysTools.FileCleanup (cleanCurrentModuleTempFiles)
import GHC.Types.Var (isVisibleArgFlag)
#endif

-- * Environments

-- | A fresh environment with a command line applied and its package databases read.
configure :: [String] -> HscEnv -> IO HscEnv
configure arguments base = inGhc base $ do
  flags <- liftIO (parseArguments base (hsc_dflags base) {ghcMode = OneShot, ghcLink = NoLink} arguments)
  _ <- GHC.setSessionDynFlags flags
  getSession

inGhc :: HscEnv -> GHC.Ghc a -> IO a
inGhc env action = newIORef env >>= reflectGhc action . Session

parseArguments :: HscEnv -> DynFlags -> [String] -> IO DynFlags
parseArguments _ flags arguments = do
  (parsed, unknown, _) <- parseDynamicFlagsCmdLine flags (map noLoc arguments)
  unless (null unknown) $ throwIO (CmdLineError ("unrecognised flags: " ++ unwords (map unLoc unknown)))
  pure parsed

-- | Applies arguments that do not concern packages.
addArguments :: [String] -> HscEnv -> IO HscEnv
addArguments [] env = pure env
addArguments arguments env = (`setFlags` env) <$> parseArguments env (hsc_dflags env) arguments

setFlags :: DynFlags -> HscEnv -> HscEnv
-- | Gives a request its own finder cache, since components reuse module names and files come and go.
forRequest :: HscEnv -> IO HscEnv
interfaceSuffix :: DynFlags -> String
homeModule :: HscEnv -> String -> Module
unitStateOf :: HscEnv -> UnitState
cleanTemporaries :: HscEnv -> IO ()
addStaticPlugin :: StaticPlugin -> HscEnv -> HscEnv
-- | Shows an action each splice or annotation that is about to run. Libraries are linked here because GHC links
-- those of the command line only once in a process.
onRunningCode :: (CoreExpr -> IO ()) -> HscEnv -> HscEnv
#if __GLASGOW_HASKELL__ >= 904
setFlags = hscSetFlags
forRequest env = (\cache -> env {hsc_FC = cache}) <$> initFinderCache
interfaceSuffix = hiSuf_
homeModule env = mkHomeModule (hsc_home_unit env) . mkModuleName
unitStateOf = hsc_units
cleanTemporaries env = cleanCurrentModuleTempFiles (hsc_logger env) (hsc_tmpfs env)
addStaticPlugin plugin env = env {hsc_plugins = (hsc_plugins env) {staticPlugins = [plugin]}}
onRunningCode action env = env {hsc_hooks = (hsc_hooks env) {hscCompileCoreExprHook = Just hook}}
  where
    hook inner place expression = do
      action expression
      loadPackages (hscInterp inner) inner (preloadUnits (unitStateOf inner))
      hscCompileCoreExpr' inner place expression
#else
setFlags flags env = env {hsc_dflags = flags}
forRequest env = do
  cache <- newIORef emptyInstalledModuleEnv
  dynamicToo <- newIORef True
  pure env {hsc_FC = cache, hsc_dflags = (hsc_dflags env) {canGenerateDynamicToo = dynamicToo}}
interfaceSuffix = hiSuf
homeModule env = mkHomeModule (hsc_dflags env) . mkModuleName
unitStateOf = unitState . hsc_dflags
cleanTemporaries = cleanCurrentModuleTempFiles . hsc_dflags
addStaticPlugin plugin env = setFlags (hsc_dflags env) {staticPlugins = [plugin]} env
onRunningCode action env = setFlags flags {hooks = (hooks flags) {hscCompileCoreExprHook = Just hook}} env
  where
    flags = hsc_dflags env
    hook inner place expression = do
      action expression
      linkPackages inner (preloadUnits (unitStateOf inner))
      hscCompileCoreExpr' inner place expression
#endif

-- | Any plugin makes GHC infer that a module is unsafe, unless plugins are trusted.
withPlugin :: Plugin -> HscEnv -> HscEnv
withPlugin plugin env =
  addStaticPlugin (StaticPlugin (PluginWithArgs plugin [])) $
    setFlags (gopt_set (hsc_dflags env) Opt_PluginTrustworthy) env

moduleIn :: String -> String -> Module
moduleIn unit = mkModule (stringToUnit unit) . mkModuleName

-- | GHC knows some installed units, such as base, by another id than their database does.
installedModule :: HscEnv -> String -> String -> Module
installedModule env unit = mkModule known . mkModuleName
  where
    known :: Unit
    known = fromMaybe (stringToUnit unit) $ listToMaybe
      [candidate | candidate <- dependencyUnits env, unwireUnit (unitStateOf env) candidate == stringToUnit unit]

-- | The units of the command line and all that they depend on.
dependencyUnits :: HscEnv -> [Unit]
dependencyUnits = map (RealUnit . Definite) . preloadUnits . unitStateOf

-- | Prints what goes wrong as GHC would.
reportingErrors :: Maybe HscEnv -> IO a -> IO (Maybe a)
reportingErrors env action = (Just <$> action) `catch` \problem -> Nothing <$ report problem
  where
    report :: SomeException -> IO ()
    report problem
      | Just errors <- fromException problem, Just known <- env = inGhc known (GHC.printException errors)
      | isJust (fromException problem :: Maybe ExitCode) = pure ()
      | otherwise = hPutStrLn stderr ("ghc: " ++ maybe (show problem) explain (fromException problem))
    explain :: GhcException -> String
    explain (CmdLineError message) = message
    explain (ProgramError message) = message
    explain (UsageError message) = message
    explain other = show other

-- * Compiling

preprocessFile :: HscEnv -> FilePath -> IO FilePath
-- | Compiles a source file, or text that has been through all preprocessors.
compileModule :: HscEnv -> FilePath -> Bool -> Bool -> IO ()
readInterface :: HscEnv -> FilePath -> IO ModIface
-- | An installed module's whole interface, if it has one.
readModule :: HscEnv -> Module -> IO (Maybe ModIface)
-- | Unevaluated interfaces keep the environment they were loaded under, and with it this variable.
releaseTypes :: TcGblEnv -> IO ()
#if __GLASGOW_HASKELL__ >= 904
preprocessFile env source =
  preprocess env source Nothing Nothing >>= either (throwErrors . fmap GhcDriverMessage) (pure . snd)
compileModule env source preprocessed isBoot = void (compileFile env NoStop (source, startingPhase preprocessed isBoot))
readInterface env = readBinIface (targetProfile (hsc_dflags env)) (hsc_NC env) IgnoreHiWay QuietBinIFace
readModule env owner = succeeded <$> findAndReadIface env Pretty.empty (toUnitId <$> owner) owner NotBoot
releaseTypes result = mapM_ (`writeIORef` emptyNameEnv) (knotVarElems (tcg_type_env_var result))
#else
preprocessFile env source = preprocess env source Nothing Nothing >>= either throwErrors (pure . snd)
compileModule env source preprocessed isBoot = do
  -- This GHC reads a file's pragmas only while it preprocesses.
  pragmas <- if preprocessed then getOptionsFromFile (hsc_dflags env) source else pure []
  (flags, unknown, _) <- parseDynamicFilePragma (hsc_dflags env) pragmas
  checkProcessArgsResult flags unknown
  void (compileFile (setFlags flags env) StopLn (source, startingPhase preprocessed isBoot))
readInterface env = initIfaceLoad env . readBinIface IgnoreHiWay QuietBinIFaceReading
readModule env owner =
  succeeded <$> initIfaceLoad env (findAndReadIface Pretty.empty (toUnitId <$> owner) owner NotBoot)
releaseTypes result = writeIORef (tcg_type_env_var result) emptyNameEnv
#endif

startingPhase :: Bool -> Bool -> Maybe Phase
startingPhase preprocessed isBoot = Hsc (if isBoot then HsBootFile else HsSrcFile) <$ guard preprocessed

succeeded :: MaybeErr problem (a, b) -> Maybe a
succeeded (Succeeded (value, _)) = Just value
succeeded (Failed _) = Nothing

loadModule :: HscEnv -> Module -> IO ModIface
loadModule env = initIfaceLoad env . loadUserInterface NotBoot (Pretty.text "needed by hbuild")

-- * The external package state

type PackageState = IORef ExternalPackageState

newPackageState :: HscEnv -> IO PackageState
packageStateOf :: HscEnv -> PackageState
usePackageState :: PackageState -> HscEnv -> HscEnv
#if __GLASGOW_HASKELL__ >= 904
newPackageState _ = newIORef initExternalPackageState
packageStateOf = euc_eps . ue_eps . hsc_unit_env
usePackageState state env = env {hsc_unit_env = (hsc_unit_env env) {ue_eps = ExternalUnitCache state}}
#else
newPackageState = newIORef . initExternalPackageState . hsc_dflags
packageStateOf = hsc_EPS
usePackageState state env = env {hsc_EPS = state}
#endif

rulesIn :: PackageState -> IO RuleBase
rulesIn = fmap eps_rule_base . readIORef

sharesPackageState :: PackageState -> HscEnv -> Bool
sharesPackageState state env = state == packageStateOf env

modifyPackageState :: PackageState -> (ExternalPackageState -> ExternalPackageState) -> IO ()
modifyPackageState = modifyIORef'

-- | What an interface adds to the pools that all loaded interfaces share.
data Pooled = Pooled
  { pooledInstances :: [ClsInst]
  , pooledFamilies :: [FamInst]
  , pooledRules :: [CoreRule]
  , pooledAnnotations :: [Annotation]
  , pooledMatches :: [CompleteMatch]
  }

inInterface :: ModIface -> IfL a -> IfM local a
inInterface iface = initIfaceLcl (mi_semantic_module iface) Pretty.empty (mi_boot iface)

poolOf :: ModIface -> IfM local Pooled
poolOf iface = inInterface iface $ do
  ignorePragmas <- goptM Opt_IgnoreInterfacePragmas
  Pooled <$> mapM tcIfaceInst (mi_insts iface) <*> mapM tcIfaceFamInst (mi_fam_insts iface)
    <*> tcIfaceRules ignorePragmas (mi_rules iface) <*> tcIfaceAnnotations (mi_anns iface)
#if __GLASGOW_HASKELL__ >= 904
    <*> tcIfaceCompleteMatches (mi_complete_matches iface)
#else
    <*> tcIfaceCompleteSigs (mi_complete_sigs iface)
#endif

-- | Takes the rules that are built into GHC, which a new package state has.
setPools :: RuleBase -> [Pooled] -> ExternalPackageState -> ExternalPackageState
setPools builtIn pools state = state
  { eps_inst_env = foldl extendInstEnv emptyInstEnv (concatMap pooledInstances pools)
  , eps_fam_inst_env = extendFamInstEnvList emptyFamInstEnv (concatMap pooledFamilies pools)
  , eps_rule_base = extendRuleBaseList builtIn (concatMap pooledRules pools)
  , eps_ann_env = mkAnnEnv (concatMap pooledAnnotations pools)
#if __GLASGOW_HASKELL__ >= 904
  , eps_complete_matches = concatMap pooledMatches pools
  , eps_is_boot = emptyInstalledModuleEnv
#else
  , eps_complete_matches = mkCompleteMatchMap (concatMap pooledMatches pools)
  , eps_is_boot = mempty
#endif
  }

filterInstances :: (Name -> Bool) -> ExternalPackageState -> ExternalPackageState
filterInstances keep state = state {eps_inst_env = foldl extendInstEnv emptyInstEnv kept}
  where
    kept :: [ClsInst]
    kept = filter (keep . is_dfun_name) (instEnvElts (eps_inst_env state))

dropModules :: [Module] -> [Name] -> ExternalPackageState -> ExternalPackageState
dropModules modules names state = state
  { eps_PIT = delModuleEnvList (eps_PIT state) modules
  , eps_PTE = delListFromNameEnv (eps_PTE state) names
  , eps_mod_fam_inst_env = delModuleEnvList (eps_mod_fam_inst_env state) modules
  }

keepInterfaces :: (Module -> Bool) -> ExternalPackageState -> ExternalPackageState
keepInterfaces keep state = state {eps_PIT = filterModuleEnv (\owner _ -> keep owner) (eps_PIT state)}

-- | Before 9.4 an interface lists every module and package beneath it, and splices are linked by these lists. They
-- go out of date in a module that was rightly not compiled again.
refreshDependencies :: HscEnv -> [(ModuleName, Bool)] -> ModIface -> IO ModIface
#if __GLASGOW_HASKELL__ >= 904
refreshDependencies _ _ = pure
#else
refreshDependencies env modules iface = do
  modifyPackageState (packageStateOf env) $ \state -> case lookupModuleEnv (eps_PIT state) (mi_module iface) of
    Just known -> state {eps_PIT = extendModuleEnv (eps_PIT state) (mi_module iface) known {mi_deps = fresh}}
    Nothing -> state
  pure iface {mi_deps = fresh}
  where
    fresh :: Dependencies
    fresh = (mi_deps iface)
      { dep_mods = [GWIB name (if isBoot then IsBoot else NotBoot) | (name, isBoot) <- modules]
      , dep_pkgs = filter (isJust . lookupUnitId (unitStateOf env) . fst) (dep_pkgs (mi_deps iface))
      }
#endif

-- * Names, types and interfaces

rhssOfBinds :: [Core.CoreBind] -> [CoreExpr]
rhssOfBinds = concatMap rhssOfBind

sortedNames :: NameSet -> [Name]
sortedNames = nameSetElemsStable

-- | GHC leaves the annotations of the module itself out of every fingerprint.
annotationsOf :: ModIface -> String
annotationsOf iface = concat [show kind ++ show bytes | Serialized kind bytes <- map ifAnnotatedValue (mi_anns iface)]

namesInRule :: IfaceRule -> NameSet
namesInRule = freeNamesIfRule

showUnqualified :: DynFlags -> Pretty.SDoc -> String
showUnqualified flags = render . Pretty.withUserStyle Pretty.neverQualify Pretty.AllTheWay
  where
    render :: Pretty.SDoc -> String
#if __GLASGOW_HASKELL__ >= 904
    render = showSDoc flags
#else
    render = Pretty.showSDoc flags
#endif

splitArrow :: Type -> Maybe (Type, Type)
isArrowTyCon :: TyCon -> Bool
-- | Which arguments of a type constructor are written in source.
visibleArguments :: TyCon -> [Type] -> [Bool]
completeMatches :: DynFlags -> ModIface -> String
#if __GLASGOW_HASKELL__ >= 904
splitArrow t = (\(_, _, argument, result) -> (argument, result)) <$> Type.splitFunTy_maybe t
isArrowTyCon = (== fUNTyCon)
visibleArguments constructor =
  hideMultiplicity constructor . map isVisibleForAllTyFlag . Type.tyConForAllTyFlags constructor
completeMatches flags = concatMap (showUnqualified flags . ppr) . mi_complete_matches
#else
splitArrow t = (\(_, argument, result) -> (argument, result)) <$> Type.splitFunTy_maybe t
isArrowTyCon = (== funTyCon)
visibleArguments constructor = hideMultiplicity constructor . map isVisibleArgFlag . Type.tyConArgFlags constructor
completeMatches flags = concatMap (showUnqualified flags . ppr) . mi_complete_sigs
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
-- | A record field is listed under its label as well as its selector.
exportedOccNames :: AvailInfo -> [OccName]
moduleWarning :: DynFlags -> ModIface -> String
declarationWarning :: DynFlags -> ModIface -> OccName -> String
#if __GLASGOW_HASKELL__ >= 908
namesUsedInScope result = map greName <$> readIORef (tcg_used_gres result)
exportedOccNames = map getOccName . availNames
moduleWarning flags iface = case mi_warns iface of
  IfWarnAll warning -> showUnqualified flags (ppr warning)
  IfWarnSome _ exports -> concat [getOccString name ++ showUnqualified flags (ppr warning) | (name, warning) <- exports]
declarationWarning flags iface = maybe "" (showUnqualified flags . ppr) . mi_decl_warn_fn (mi_final_exts iface)
#else
#if __GLASGOW_HASKELL__ >= 904
namesUsedInScope result = map greMangledName <$> readIORef (tcg_used_gres result)
exportedOccNames available = map occName (availGreNames available) ++ map getOccName (availNamesWithSelectors available)
#else
namesUsedInScope result = map gre_name <$> readIORef (tcg_used_gres result)
exportedOccNames available =
  map (mkVarOccFS . flLabel) (filter flIsOverloaded (availFlds available))
    ++ map getOccName (availNamesWithSelectors available)
#endif
moduleWarning flags iface = case mi_warns iface of
  WarnAll warning -> showUnqualified flags (ppr warning)
  _ -> ""
declarationWarning flags iface = maybe "" (showUnqualified flags . ppr) . mi_warn_fn (mi_final_exts iface)
#endif
