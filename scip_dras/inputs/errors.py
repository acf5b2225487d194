"""The two ways a call can fail."""


class InputError(ValueError):
    """Bad input. The message names the field or slot, the value and the remedy."""


class SolverError(RuntimeError):
    """The solver ended without a proof of its answer, so no answer is given."""
