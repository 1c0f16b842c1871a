description: GHC checks its Core, STG and Cmm.
args:
  - when: { not: { stage: 0 } }
    add: [-dcore-lint, -dstg-lint, -dcmm-lint]
