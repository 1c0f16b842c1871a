description: The tree's stage 2 compiler, built in stage1, links the debugging runtime system.
requires:
  - compiler: true
  - rtsWay: debug
programs:
  - when: { compiler: true, stage: 1 }
    debugged: true
