description: As quick, with linting, bounds checks and warnings as errors.
extends: quick+werror+lint
args:
  - when: { not: { stage: 0 } }
    add: [-fllvm-fill-undef-with-garbage]
  - when: { not: { stage: 0 }, ghcAtLeast: 9.2.2 }
    add: [-fcheck-prim-bounds]
  - when: { component: lib, not: { stage: 0 } }
    add: [-dno-debug-output]
  - when: { compiler: true, component: lib, stage: 0 }
    add: [-DDEBUG]
  - when: { compiler: true, component: exe, not: { stage: 0 } }
    add: [-O]
