description: As perf, with programs linked fully statically.
extends: perf+fully_static
