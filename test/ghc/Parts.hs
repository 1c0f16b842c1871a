{-# LANGUAGE CPP, TemplateHaskell #-}

-- Prints the fields of GHC's interface types, and which changes to an interface show in its residue.
import Compat
import qualified Language.Haskell.TH as TH
import qualified Language.Haskell.TH.Syntax as TH
#if __GLASGOW_HASKELL__ >= 904
import GHC.Iface.Ext.Fields (writeField)
import GHC.Unit.Module.Deps (Dependencies)
#else
import GHC.Driver.Types (writeField)
#endif

fields = $(do
  infos <- mapM TH.reify [''ModIface_, ''ModIfaceBackend, ''Dependencies]
  TH.lift [TH.nameBase name | TH.TyConI (TH.DataD _ _ _ _ [TH.RecC _ record] _) <- infos, (name, _, _) <- record])

main = do
  let blank = emptyFullModIface (moduleIn "p" "A")
  extra <- writeField "note" True (mi_ext_fields blank)
  residues <- mapM (traverse residueOf)
    [ ("nothing", blank)
    , ("mi_sig_of", blank {mi_sig_of = Just (moduleIn "p" "B")})
    , ("mi_hpc", blank {mi_hpc = True})
    , ("mi_ext_fields", blank {mi_ext_fields = extra})
    ]
  putStrLn (unwords fields)
  putStrLn (unwords [name | (name, residue) <- residues, residue /= ""])
