description: As validate, with assertions.
extends: validate+assertions
