description: No shared libraries or dynamically linked programs.
removeWays: [dynamic]
programs:
  - dynamic: false
