description: No optimisation, vanilla way only.
ways: [vanilla]
args:
  - add: [-O0]
  - when: { compiler: true, stage: 0 }
    add: [-O]
