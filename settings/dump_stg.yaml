description: Write the final STG to a file beside the object.
args:
  - when: { not: { stage: 0 } }
    add: [-ddump-to-file, -ddump-stg-final]
