description: For work on the stage 1 compiler, which gets -O0 and -DDEBUG. Libraries are linted.
ways: [vanilla]
args:
  - add: [-O]
  - when: { component: lib, not: { stage: 0 } }
    add: [-dcore-lint]
  - when: { compiler: true, stage: 0 }
    add: [-O0, -DDEBUG]
