description: No unfoldings in interfaces, so that an edit rebuilds less.
args:
  - when: { not: { stage: 0 } }
    add: [-fomit-interface-pragmas]
