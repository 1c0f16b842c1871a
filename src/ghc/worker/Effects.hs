-- | What a splice's own actions do to the world.
module Effects (countingWrites, keepingStreams) where

import Control.Exception
import Control.Monad (forM, forM_)
import qualified Data.ByteString.Char8 as Bytes
import GHC.IO.Handle (hDuplicate, hDuplicateTo)
import System.IO
import qualified System.Posix as Posix

-- | Reports how many bytes an action wrote to anything but standard output and standard error, where Linux tells.
countingWrites :: (Integer -> IO ()) -> IO a -> IO a
countingWrites report action = bracket written (\before -> written >>= report . max 0 . subtract before) (const action)
  where
    -- Both streams go to one file.
    written :: IO Integer
    written = orElse 0 $ do
      counters <- Bytes.words <$> withBinaryFile "/proc/thread-self/io" ReadMode Bytes.hGetContents
      printed <- Posix.fileSize <$> Posix.getFdStatus Posix.stdError
      let total = [read (Bytes.unpack count) | (name, count) <- zip counters (drop 1 counters), name == Bytes.pack "wchar:"]
      pure $! sum total - toInteger printed

-- | Gives an action that flushes standard output and standard error, and undoes their closing or redirection.
keepingStreams :: IO (IO ())
keepingStreams = do
  streams <- forM [stdout, stderr] $ \stream -> (,) stream <$> hDuplicate stream
  pure . forM_ streams $ \(stream, copy) -> orElse () (hFlush stream) >> hDuplicateTo copy stream

orElse :: a -> IO a -> IO a
orElse fallback = handle (\failure -> fallback <$ evaluate (failure :: IOException))
