description: Simplified Core in interface files.
requires:
  - ghcAtLeast: "9.6"
    because: older versions lack -fwrite-if-simplified-core
args:
  - when: { not: { stage: 0 } }
    add: [-fwrite-if-simplified-core]
