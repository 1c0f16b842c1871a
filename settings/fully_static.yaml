description: Programs link C libraries statically too, and there are no shared libraries.
requires:
  - info: { ld is GNU ld: "YES" }
    because: fully static programs need a GNU-compatible linker
removeWays: [dynamic]
programs:
  - dynamic: false
args:
  - when: { builder: ghc.link, component: [exe, test, bench], not: { stage: 0 } }
    add: [-optl-static, -optl-pthread]
