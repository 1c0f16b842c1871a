description: Info table provenance, for -hi heap profiles.
requires:
  - ghcAtLeast: "9.2"
    because: older versions lack -finfo-table-map
args:
  - when: { not: { stage: 0 } }
    add: [-finfo-table-map, -fdistinct-constructor-tables]
