description: Generate code with LLVM.
requires:
  - infoProgram: [LLVM llc command, LLVM opt command]
    because: install a version of LLVM that this GHC supports
args:
  - when: { not: { stage: 0 } }
    add: [-fllvm]
