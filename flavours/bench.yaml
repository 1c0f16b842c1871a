description: Libraries at -O2, vanilla way only, for running benchmarks.
ways: [vanilla]
args:
  - add: [-O]
  - when: { component: lib, not: { stage: 0 } }
    add: [-O2]
  - when: { compiler: true }
    add: [-O2]
  # What is measured is the code that the compiler generates, so its own speed matters little.
  - when: { compiler: true, component: lib, not: { stage: 0 } }
    add: [-O0]
