description: Write the time of each of GHC's passes to a file beside the object.
args:
  - when: { not: { stage: 0 } }
    add: [-ddump-to-file, -ddump-timings]
