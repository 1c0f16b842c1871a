description: The tree's stage 1 compiler, built in stage0, links the debugging runtime system.
requires:
  - compiler: true
  - rtsWay: debug
programs:
  - when: { compiler: true, stage: 0 }
    debugged: true
