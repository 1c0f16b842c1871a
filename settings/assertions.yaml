description: Assertions are checked even in optimised code, and a compiler of the tree gets -DDEBUG.
args:
  - when: { not: { stage: 0 } }
    add: [-fno-ignore-asserts]
  - when: { compiler: true, not: { stage: 0 } }
    add: [-DDEBUG]
