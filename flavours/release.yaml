description: As perf, with documentation in interfaces.
extends: perf+haddock
