description: Programs link Haskell libraries statically, whatever the flavour says.
programs:
  - dynamic: false
