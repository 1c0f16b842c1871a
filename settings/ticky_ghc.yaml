description: The tree's compiler counts ticky-ticky events, from stage 1 up.
requires:
  - compiler: true
  - rtsWay: debug
args:
  - when: { builder: [ghc.hs, ghc.link], compiler: true, not: { stage: 0 } }
    add: [-ticky, -ticky-allocd, -ticky-dyn-thunk]
