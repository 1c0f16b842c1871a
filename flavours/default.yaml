description: Optimised, with documentation in interfaces, in all ways.
ways: [vanilla, profiling, dynamic]
args:
  - add: [-O]
  - when: { component: lib, not: { stage: 0 } }
    add: [-haddock]
