description: No split sections.
args:
  - remove: [-split-sections, -fsplit-sections]
