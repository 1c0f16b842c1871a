description: No profiled libraries or programs.
removeWays: [profiling]
programs:
  - profiled: false
