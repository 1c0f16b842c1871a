description: Native debugging information, for Haskell and C.
args:
  - when: { builder: [ghc.hs, cc.c], not: { stage: 0 } }
    add: [-g3]
