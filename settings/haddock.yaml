description: Documentation in interface files.
args:
  - when: { not: { stage: 0 } }
    add: [-haddock]
