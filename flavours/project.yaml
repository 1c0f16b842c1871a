description: What cabal would build, by the project file's fields for optimisation, ways and linking.
followsProject: true
ways: [vanilla, dynamic]
args:
  - add: [-O]
