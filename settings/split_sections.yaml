description: A section for each function in libraries, so that the linker drops unused code.
args:
  - when: { component: lib, compiler: false, not: { stage: 0 } }
    add: [-split-sections]
