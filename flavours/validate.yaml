description: As quick, with linting, bounds checks and warnings as errors.
extends: quick+werror+lint
args:
  - when: { not: { stage: 0 } }
    add: [-fllvm-fill-undef-with-garbage, -dno-debug-output]
  - when: { not: { stage: 0 }, ghcAtLeast: 9.2.2 }
    add: [-fcheck-prim-bounds]
  - when: { compiler: true, stage: 0 }
    add: [-DDEBUG]
  - when: { compiler: true, component: exe, not: { stage: 0 } }
    add: [-O]
