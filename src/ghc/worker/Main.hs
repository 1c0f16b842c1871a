-- | A resident GHC. It serves one request at a time on descriptors 3 and 4, and leaves standard output and standard
-- error to GHC's diagnostics and to splices.
module Main (main) where

import Catalogue
import Compat
import Control.Concurrent
import Control.Exception
import Control.Monad
import Control.Monad.IO.Class (liftIO)
import Data.IORef
import qualified Data.List as List
import qualified Data.Map.Strict as Map
import qualified Data.Set as Set
import Facts
import GHC.IO.Encoding (setFileSystemEncoding, setLocaleEncoding)
import Graph
import Protocol
import Session
import System.Directory (copyFile, removeFile, removePathForcibly, setCurrentDirectory)
import System.Environment (getArgs, setEnv)
import System.IO
import System.Posix (Fd, FdOption (CloseOnExec), fdToHandle, setFdOption, sigKILL, signalProcessGroup)

data Worker = Worker
  { pristine :: IORef HscEnv
  , environments :: IORef (Map.Map [String] HscEnv) -- ^ by command line, as reading package databases is slow
  , sessions :: IORef (Map.Map (String, Bool) Session)
  , graph :: IORef Graph
  , current :: IORef (Maybe (Session, View))
  , observed :: IORef Observed
  }

main :: IO ()
main = do
  [libraryDirectory, scratch] <- getArgs
  encoding <- mkTextEncoding "UTF-8//ROUNDTRIP"
  setLocaleEncoding encoding >> setFileSystemEncoding encoding
  forM_ [stdout, stderr] $ \stream -> hSetEncoding stream encoding >> hSetBuffering stream LineBuffering
  requests <- channel 3
  answers <- channel 4
  hPutChar answers ' ' >> hFlush answers
  inbox <- newEmptyMVar
  -- Without hbuild, stop at once and with all children: a late write could spoil the next build.
  _ <- forkIO $ forever (readRequest requests >>= maybe (throwIO ThreadKilled) (putMVar inbox))
    `finally` removePathForcibly scratch `finally` signalProcessGroup sigKILL 0
  runGhc (Just libraryDirectory) $ getSession >>= \env -> liftIO $ do
    worker <- Worker <$> newIORef env <*> newIORef Map.empty <*> newIORef Map.empty <*> newIORef emptyGraph
      <*> newIORef Nothing <*> newIORef nothingObserved
    forever $ do
      answer <- takeMVar inbox >>= serve worker
      mapM_ hFlush [stdout, stderr]
      writeAnswer answers answer
      writeIORef (observed worker) nothingObserved

channel :: Fd -> IO Handle
channel descriptor = do
  setFdOption descriptor CloseOnExec True
  opened <- fdToHandle descriptor
  opened <$ hSetBinaryMode opened True

serve :: Worker -> Request -> IO Json
serve worker request = do
  modifyIORef' (graph worker) (\known -> List.foldl' declare known (fields "node" request))
  fmap (maybe (literal "null") id) . reportingErrors Nothing $ do
    setCurrentDirectory (field "directory" request)
    forM_ (map (break (== '=')) (fields "env" request)) $ \(name, value) -> setEnv name (drop 1 value)
    env <- environment worker request >>= addArguments (fields "extra" request) >>= forRequest
    answer <- reportingErrors (Just env) $ case field "do" request of
      "preprocess" -> do
        output <- preprocessFile env (field "source" request)
        copyFile output (field "output" request)
        object [] <$ when (output /= field "source" request) (removeFile output)
      "catalogue" -> do
        apart <- (`usePackageState` env) <$> newPackageState env
        describeUnit apart (field "unit" request) (fields "module" request) >>= force
      _ -> compile worker request env
    cleanTemporaries env
    pure (maybe (literal "null") id answer)

environment :: Worker -> Request -> IO HscEnv
environment worker request = do
  let key = field "packages" request : fields "argument" request
  known <- readIORef (environments worker)
  case Map.lookup key known of
    Just env -> pure env
    Nothing -> do
      env <- readIORef (pristine worker) >>= configure (fields "argument" request)
      modifyIORef' (pristine worker) (\base -> base {hsc_interp = hsc_interp env})
      env <$ writeIORef (environments worker) (Map.insert key env (if Map.size known < 64 then known else Map.empty))

compile :: Worker -> Request -> HscEnv -> IO Json
compile worker request base = do
  known <- readIORef (graph worker)
  session <- addArguments (fields "pragma" request) base >>= sessionFor worker
  let self = homeModule base (field "module" request)
      view = View
        { viewSelf = self
        , viewGraph = known
        , viewNodes = beneath known (map read (fields "import" request))
        , viewTreeUnits = Set.fromList (map stringToUnit (fields "treeUnit" request))
        , viewUnits = Set.fromList (dependencyUnits base)
        , viewHidden = Map.fromList
            [(moduleIn unit name, Set.fromList names) | unit : name : names <- map words (fields "hide" request)]
        , viewIsolated = flag "isolated" request
        }
      source = field "source" request
  writeIORef (current worker) (Just (session, view))
  env <- observing worker <$> enter session view base
  flip onException (leave session view False) $ do
    forM_ (fields "load" request) (loadModule env . nodeModule . nodeAt known . read)
    compileModule env source (flag "preprocessed" request) (flag "boot" request)
    seen <- readIORef (observed worker)
    result <- maybe (fail "GHC did not type-check the module") pure (typechecked seen)
    iface <- readInterface env (field "interface" request)
    installed <- installedInstances session view
    answer <- describeModule env (inTree view) installed seen result iface >>= force . object
    releaseTypes result
    answer <$ leave session view True

sessionFor :: Worker -> HscEnv -> IO Session
sessionFor worker env = do
  let key = (interfaceSuffix (hsc_dflags env), gopt Opt_IgnoreInterfacePragmas (hsc_dflags env))
  known <- Map.lookup key <$> readIORef (sessions worker)
  case known of
    Just session -> pure session
    Nothing -> do
      session <- newSession env
      session <$ modifyIORef' (sessions worker) (Map.insert key session)

-- | Interfaces load lazily under the environment of some earlier compile, so the hooks read the current one.
observing :: Worker -> HscEnv -> HscEnv
observing worker = onRunningCode noteRun . withPlugin defaultPlugin
  { pluginRecompile = purePlugin
  , interfaceLoadAction = \_ iface ->
      liftIO (readIORef (current worker)) >>= maybe (pure iface) (\(session, view) -> noteLoaded session view iface)
  , typeCheckResultAction = \_ _ result -> result <$ liftIO (note (\seen -> seen {typechecked = Just result}))
  , installCoreToDos = \_ passes -> pure (collect : passes ++ [collect])
  }
  where
    note :: (Observed -> Observed) -> IO ()
    note = modifyIORef' (observed worker)
    noteRun :: CoreExpr -> IO ()
    noteRun code = note (\seen -> seen {ranCode = True, called = called seen `unionNameSet` namesIn [code]})
    collect :: CoreToDo
    collect = CoreDoPluginPass "hbuild" $ \guts ->
      guts <$ liftIO (note (\seen -> seen {mentioned = mentioned seen `unionNameSet` namesInCore guts}))
