description: Libraries in the profiling way too.
requires:
  - way: profiling
addWays: [profiling]
