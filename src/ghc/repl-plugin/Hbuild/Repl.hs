-- | The plugin with which @hbuild repl@ gives GHCi instance scopes. hbuild works them out; this applies them.
module Hbuild.Repl (plugin) where

import Control.Exception (throwIO)
import Control.Monad (forM_, unless, void, when)
import Data.IORef
import qualified Data.Map.Strict as Map
import qualified Data.Set as Set
import GHC (GhcException (ProgramError), ModSummary (..), mi_module)
import GHC.Fingerprint (fingerprintString)
import GHC.Iface.Load (loadModuleInterfaces)
import GHC.Plugins hiding (ModSummary (..), mi_module)
import GHC.Tc.Utils.Monad
import Hbuild.Ask
import Hbuild.Compat
import Hbuild.Hiding
import System.IO
import System.IO.Unsafe (unsafePerformIO)

data Scope = Scope
  { owner :: Module
  , file :: FilePath -- ^ where hbuild keeps it up to date
  , hidden :: Hidden
  , contested :: [Module] -- ^ to be loaded even if nothing uses them, as their instances overlap others
  , isRefused :: Bool
  }

-- | Those with which the modules were last compiled. A boot file's is followed by its module's.
{-# NOINLINE scopes #-}
scopes :: IORef (Map.Map ModuleName Scope)
scopes = unsafePerformIO (newIORef Map.empty)

plugin :: Plugin
plugin = withHooks (Filters (filtered "pragmas") (filtered "rewrite")) withoutHidden defaultPlugin
  { -- GHC asks this before it looks at the files that a module depends on, among which is its scope.
    pluginRecompile = \_ -> MaybeRecompile (fingerprintString "instance scopes") <$ ask ["refresh"]
  , parsedResultAction = \_ summary parsed -> parsed <$ liftIO (learn summary)
  , tcPlugin = \_ -> Just (solver enter solveBlocked)
  , renamedResultAction = \_ globals group -> flip (,) group <$> afterRenaming globals
  , interfaceLoadAction = \_ iface -> getTopEnv >>= \env -> iface <$ liftIO (hideLoaded env (mi_module iface))
  }

-- | An empty answer means that hbuild has shown an error.
askForFile :: [String] -> IO FilePath
askForFile question = do
  answer <- ask question
  when (null answer) $ throwIO (ProgramError "hbuild cannot read this module; see above")
  pure answer

filtered :: String -> FilePath -> FilePath -> IO FilePath
filtered how source input = askForFile [how, source, input]

learn :: ModSummary -> IO ()
learn summary = forM_ (ml_hs_file (ms_location summary)) $ \source -> do
  path <- askForFile ["scope", source]
  entries <- map words . lines <$> withFile path ReadMode (\handle -> hSetEncoding handle utf8 >> hGetContents' handle)
  let self = ms_mod summary
      named :: String -> String -> Module
      named unit = mkModule (if unit == "this" then moduleUnit self else stringToUnit unit) . mkModuleName
  modifyIORef' scopes . Map.insert (moduleName self) $ Scope
    { owner = self
    , file = path
    , hidden = Map.fromList [(named unit name, Set.fromList names) | "hide" : unit : name : names <- entries]
    , contested = [named unit name | ["load", unit, name] <- entries]
    , isRefused = ["refuse"] `elem` entries
    }

enter :: TcM ()
enter = do
  self <- tcg_mod <$> getGblEnv
  known <- liftIO (readIORef scopes)
  if isInteractiveModule self then enterPrompt self known else forM_ (Map.lookup (moduleName self) known) $ \scope -> do
    when (isRefused scope) failM
    addDependentFiles [file scope]
    apply scope

apply :: Scope -> TcM ()
apply scope = do
  env <- getTopEnv
  liftIO (hide env (owner scope) (hidden scope))
  loadModuleInterfaces (text "has an instance that overlaps another") (contested scope)

enterPrompt :: Module -> Map.Map ModuleName Scope -> TcM ()
enterPrompt self known = do
  env <- getTopEnv
  case promptImports env of
    ([name], _) | Just scope <- Map.lookup name known -> apply scope {hidden = (Set.\\ ofGhci) <$> hidden scope}
    (starred, others) -> liftIO $ do
      hide env self Map.empty
      unless (all (== mkModuleName "Prelude") (starred ++ others)) (void (ask ["open prompt"]))

-- | GHCi needs these to run any statement, and for @:main@.
ofGhci :: Set.Set String
ofGhci = Set.fromList ["$fGHCiSandboxIOIO", "$fFunctorIO", "$fApplicativeIO", "$fMonadIO"]
