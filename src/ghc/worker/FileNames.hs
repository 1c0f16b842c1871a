{-# LANGUAGE RankNTypes #-}

-- | The worker takes file names to be UTF-8, as hbuild does. A splice sees them in the locale's encoding, as under GHC.
module FileNames (Names (..), namesInLocale, asUnicode) where

import Control.Exception (bracket)
import Data.IORef
import qualified GHC.Foreign as Foreign
import GHC.IO.Encoding

newtype Names = Names (forall a. IO a -> IO a)

-- | For the actions of one module's splices, which may also choose an encoding for those that follow.
namesInLocale :: IO Names
namesInLocale = do
  theirs <- newIORef =<< mkTextEncoding (textEncodingName initLocaleEncoding ++ "//ROUNDTRIP")
  let enter = getFileSystemEncoding <* (setFileSystemEncoding =<< readIORef theirs)
      leave ours = (writeIORef theirs =<< getFileSystemEncoding) >> setFileSystemEncoding ours
  pure (Names (bracket enter leave . const))

-- | A name that has escapes for the bytes that a splice's encoding could not decode.
asUnicode :: FilePath -> IO FilePath
asUnicode name = do
  encoding <- getFileSystemEncoding
  Foreign.withCStringLen encoding name (Foreign.peekCStringLen encoding)
