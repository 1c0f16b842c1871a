description: The tree's compiler is profiled, from stage 1 up.
requires:
  - compiler: true
  - way: profiling
programs:
  - when: { compiler: true }
    profiled: true
args:
  - when: { compiler: true, way: profiling, ghcAtLeast: "9.4" }
    add: [-fprof-late]
  - when: { compiler: true, way: profiling, not: { ghcAtLeast: "9.4" } }
    add: [-fprof-auto-top]
