description: As quick, with programs linked against the debugging runtime system.
extends: quick
requires:
  - rtsWay: debug
programs:
  - when: { not: { stage: 0 } }
    debugged: true
