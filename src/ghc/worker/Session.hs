-- | Loaded interfaces, kept from one compile to the next. GHC pools the instances and rules of all it has loaded, so
-- each compile gets pools made afresh from the modules beneath it, less the instances that it must not see.
module Session (Session, View (..), newSession, inTree, enter, leave, noteLoaded, installedInstances) where

import Compat
import Control.Monad (forM, when)
import Control.Monad.IO.Class (liftIO)
import Data.IORef
import qualified Data.IntSet as IntSet
import qualified Data.Map.Strict as Map
import Data.Maybe (isJust)
import qualified Data.Set as Set
import Graph

-- | Interfaces belong to one way and one setting of @-fignore-interface-pragmas@; so does a session.
data Session = Session {packageState :: PackageState, builtInRules :: RuleBase, loaded :: IORef (Map.Map Module Loaded)}

data Loaded = Loaded {origin :: !Origin, declared :: [Name], pooled :: Pooled}

-- | A stray is a module of the tree that no import leads to, such as one that a splice named.
data Origin = Installed | Tree !Int | Stray deriving (Eq)

-- | What one compile may see.
data View = View
  { viewSelf :: Module
  , viewGraph :: Graph
  , viewNodes :: IntSet.IntSet
  , viewTreeUnits :: Set.Set Unit
  , viewUnits :: Set.Set Unit
  , viewHidden :: Map.Map Module (Set.Set String) -- ^ names of dictionary functions
  , viewIsolated :: Bool -- ^ whether boot files are involved, whose knots must not outlive the compile
  }

newSession :: HscEnv -> IO Session
newSession env = do
  state <- newPackageState env
  Session state <$> rulesIn state <*> newIORef Map.empty

enter :: Session -> View -> HscEnv -> IO HscEnv
enter session view env = do
  forget session $ \owner entry -> case origin entry of
    Installed -> inTree view owner
    Stray -> True
    Tree node
      | viewIsolated view || owner == viewSelf view -> True
      | node `IntSet.member` viewNodes view -> nodeIsBoot (nodeAt (viewGraph view) node)
      | inTree view owner -> isJust (nodeOf (viewGraph view) (viewNodes view) owner)
      | otherwise -> moduleUnit owner `Set.member` viewUnits view
  fillPools session view
  pure (usePackageState (packageState session) env)

-- | A failed compile may leave empty interfaces in place of those it could not load.
leave :: Session -> View -> Bool -> IO ()
leave session view compiled = do
  when (viewIsolated view) $ forget session (\_ entry -> origin entry /= Installed)
  modules <- readIORef (loaded session)
  when (not compiled) $ modifyPackageState (packageState session) (keepInterfaces (`Map.member` modules))

forget :: Session -> (Module -> Loaded -> Bool) -> IO ()
forget session stale = do
  (gone, kept) <- Map.partitionWithKey stale <$> readIORef (loaded session)
  when (not (Map.null gone)) $ do
    writeIORef (loaded session) kept
    modifyPackageState (packageState session) (dropModules (Map.keys gone) (concatMap declared (Map.elems gone)))

inTree :: View -> Module -> Bool
inTree view owner = moduleUnit owner `Set.member` viewTreeUnits view

fillPools :: Session -> View -> IO ()
fillPools session view = do
  modules <- readIORef (loaded session)
  modifyPackageState (packageState session) $ setPools (builtInRules session)
    [hide view owner (pooled entry) | (owner, entry) <- Map.toList modules, sees view owner entry]

sees :: View -> Module -> Loaded -> Bool
sees view owner entry = owner /= viewSelf view && case origin entry of
  Installed -> moduleUnit owner `Set.member` viewUnits view
  Tree node -> node `IntSet.member` viewNodes view
  Stray -> True

-- Instances are told apart by 'is_dfun_name': forcing 'is_dfun' would load interfaces while the pools are rewritten.
hide :: View -> Module -> Pooled -> Pooled
hide view owner pool = case Map.lookup owner (viewHidden view) of
  Nothing -> pool
  Just names ->
    pool {pooledInstances = filter ((`Set.notMember` names) . getOccString . is_dfun_name) (pooledInstances pool)}

-- | Runs after GHC has loaded an interface and added all of it to the pools.
noteLoaded :: Session -> View -> ModIface -> IfM local ModIface
noteLoaded session view iface = do
  env <- getTopEnv
  let owner = mi_module iface
      node = nodeOf (viewGraph view) (viewNodes view) owner
      source | not (inTree view owner) = Installed | otherwise = maybe Stray Tree node
  pool <- poolOf iface
  names <- if source == Installed then pure [] else concat <$> forM (mi_decls iface) (namesOf owner . snd)
  liftIO $ if sharesPackageState (packageState session) env
    then do
      modifyIORef' (loaded session) (Map.insert owner (Loaded source names pool))
      when (owner `Map.member` viewHidden view) $ fillPools session view
    -- GHC makes a package state of its own when it has to run again for -dynamic-too.
    else when (owner `Map.member` viewHidden view) $ modifyPackageState (packageStateOf env) $ filterInstances $
      \name -> not (maybe False (Set.member (getOccString name)) (Map.lookup (nameModule name) (viewHidden view)))
  case node of
    Just key -> liftIO (refreshDependencies env (sameUnitBeneath (viewGraph view) key) iface)
    _ -> pure iface

namesOf :: Module -> IfaceDecl -> IfM local [Name]
namesOf owner declaration = (ifName declaration :) <$> mapM (lookupOrig owner) (ifaceDeclImplicitBndrs declaration)

-- | The modules of a node's own unit beneath it, and whether only their boot file is.
sameUnitBeneath :: Graph -> Int -> [(ModuleName, Bool)]
sameUnitBeneath graph key =
  Map.toList $ Map.fromListWith (&&)
    [ (moduleName (nodeModule node), nodeIsBoot node)
    | node <- map (nodeAt graph) (IntSet.toList (IntSet.delete key (nodeOwnUnit (nodeAt graph key))))
    ]

-- | The loaded instances of installed packages, hidden ones included.
installedInstances :: Session -> View -> IO [ClsInst]
installedInstances session view = do
  modules <- readIORef (loaded session)
  pure
    [ found
    | (owner, entry) <- Map.toList modules, origin entry == Installed, sees view owner entry
    , found <- pooledInstances (pooled entry)
    ]
