description: Cost centres added after optimisation, in the profiling way.
requires:
  - ghcAtLeast: "9.4"
    because: older versions lack -fprof-late
args:
  - when: { way: profiling, not: { stage: 0 } }
    add: [-fprof-late]
