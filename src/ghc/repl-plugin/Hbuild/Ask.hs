-- | Questions to the @hbuild repl@ that started this GHCi. The other end is src/cli/scopes/answers.ts.
module Hbuild.Ask (ask) where

import Control.Concurrent.MVar
import Data.List (intercalate)
import Data.Unique (hashUnique, newUnique)
import GHC.IO.Encoding (getFileSystemEncoding)
import GHC.IO.Handle.FD (fdToHandle)
import System.IO
import System.IO.Unsafe (unsafePerformIO)

{-# NOINLINE channel #-}
channel :: MVar Handle
channel = unsafePerformIO $ do
  handle <- fdToHandle 3
  getFileSystemEncoding >>= hSetEncoding handle
  newMVar handle

-- | Each question has a number, as Ctrl-C can leave the answer to an earlier one unread.
ask :: [String] -> IO String
ask question = withMVar channel $ \handle -> do
  number <- show . hashUnique <$> newUnique
  hPutStrLn handle (intercalate "\0" (number : question))
  hFlush handle
  let await :: IO String
      await = do
        (answered, answer) <- break (== '\0') <$> hGetLine handle
        if answered == number then pure (drop 1 answer) else await
  await
