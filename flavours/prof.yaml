description: Optimised, with profiled libraries and programs.
requires:
  - way: profiling
ways: [vanilla, profiling]
args:
  - add: [-O]
programs:
  - profiled: true
