description: The tree's ghc-bignum package uses its Haskell backend.
requires:
  - package: ghc-bignum
    because: the backend of an installed GHC was fixed when that GHC was built
flags:
  ghc-bignum: { native: true, gmp: false, ffi: false }
