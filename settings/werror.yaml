description: Warnings are errors.
args:
  - when: { not: { stage: 0 } }
    add: [-Werror]
