description: Libraries at -O2 with split sections, in all ways.
ways: [vanilla, profiling, dynamic]
args:
  - add: [-O]
  - when: { component: lib, not: { stage: 0 } }
    add: [-O2]
  - when: { component: lib, compiler: false, not: { stage: 0 } }
    add: [-split-sections]
  - when: { compiler: true, component: lib, stage: 0 }
    add: [-O2]
  - when: { compiler: true, component: exe, not: { stage: 0 } }
    add: [-O2]
