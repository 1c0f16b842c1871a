description: Optimised libraries, unoptimised programs, no profiling.
ways: [vanilla, dynamic]
args:
  - add: [-O0]
  - when: { component: lib, not: { stage: 0 } }
    add: [-O]
  - when: { compiler: true, component: lib, stage: 0 }
    add: [-O2]
  - when: { compiler: true, component: exe, stage: 0 }
    add: [-O]
