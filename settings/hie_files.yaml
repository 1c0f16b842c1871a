description: Write .hie files.
args:
  - when: { not: { stage: 0 } }
    add: [-fwrite-ide-info]
