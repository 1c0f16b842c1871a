description: As quick, with warnings as errors.
extends: quick+werror
