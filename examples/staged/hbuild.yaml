defaultFlavour: tuned

flavours:
  # Like quickest, but the program is optimised. The generator, in stage 0, is not.
  tuned:
    extends: quickest
    args:
      - when: { builder: ghc.hs, package: planets }
        add: [-O]
