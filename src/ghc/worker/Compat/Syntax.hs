{-# LANGUAGE CPP #-}
{-# OPTIONS_GHC -Wno-unused-imports #-}

-- | The parts of a type-checked module's syntax that hbuild looks at.
module Compat.Syntax
  ( GhcTc, HsExpr (HsOverLit), HsLit (HsChar, HsString), HsOverLit (ol_val), OverLitVal (..), Pat (LitPat, NPat)
  , patternAt, expressionAt, isGenerated, plainLiteralType, writtenInstances, keepRenamedSource
  , importsRead, extensionsForBuilding
  ) where

import Compat.Api
import Control.Monad (guard)
import Data.Data (Data, cast)
import GHC.Driver.Plugins (keepRenamedSource)
import GHC.Driver.Session (xopt)
import GHC.Hs
import GHC.Types.Basic (Origin (..))
import GHC.Types.SrcLoc
import qualified Language.Haskell.TH.LanguageExtensions as Extension

importsRead :: TcGblEnv -> [String]
importsRead = map (moduleNameString . unLoc . ideclName . unLoc) . tcg_rn_imports

-- | Of the extensions that make a module depend on more than its text shows, those that are on.
extensionsForBuilding :: DynFlags -> [String]
extensionsForBuilding flags = ["CPP" | xopt Extension.Cpp flags] ++ map show (filter (`xopt` flags) others)
  where
    others :: [Extension.Extension]
    others = [Extension.TemplateHaskell, Extension.QuasiQuotes, Extension.RebindableSyntax, Extension.QualifiedDo]

patternAt :: LPat GhcTc -> (SrcSpan, Pat GhcTc)
patternAt node = (placeOf node, unLoc node)

expressionAt :: LHsExpr GhcTc -> (SrcSpan, HsExpr GhcTc)
expressionAt node = (placeOf node, unLoc node)

-- | Where the instance declarations are that are not derived. Needs the renamed source.
writtenInstances :: TcGblEnv -> [SrcSpan]
writtenInstances = map placeOf . foldMap (concatMap group_instds . hs_tyclds) . tcg_rn_decls

-- | Whether a node is a function that GHC wrote, as for a derived instance.
isGenerated :: Data a => a -> Bool
isGenerated node = case cast node :: Maybe (HsBindLR GhcTc GhcTc) of
  Just FunBind {fun_matches = matches} | Generated {} <- originOf matches -> True
  _ -> False

originOf :: MatchGroup GhcTc (LHsExpr GhcTc) -> Origin
-- | Nothing under RebindableSyntax.
plainLiteralType :: HsOverLit GhcTc -> Maybe Type
#if __GLASGOW_HASKELL__ >= 904
originOf = mg_origin . mg_ext
plainLiteralType value = case ol_ext value of OverLitTc isRebindable _ t -> t <$ guard (not isRebindable)
placeOf :: GenLocated SrcSpanAnnA e -> SrcSpan
placeOf = getLocA
#else
originOf = mg_origin
plainLiteralType value = case ol_ext value of OverLitTc isRebindable t -> t <$ guard (not isRebindable)
placeOf :: Located e -> SrcSpan
placeOf = getLoc
#endif
