"""The two ways a call can fail."""

from scip_dras.inputs.naming import Worded, argument_of, settings_in


class InputError(ValueError):
    """Bad input. The message names the field or slot, the value and the remedy.

    Attributes:
        field: the argument that is at fault, or that would settle the matter; None if there is
            no single one, as for a damaged file.
        row: which of the field's values, from 0, if it has several.

    Examples:
        >>> import scip_dras as dras
        >>> try:
        ...     dras.Moments(mean=30, low=40, high=20)
        ... except dras.InputError as error:
        ...     print(error.field, error.row, error, sep=": ")
        low: 0: low of slot 1 is 40, above its high of 20; swap or correct them
    """

    def __init__(self, *args: object, field: str | None = None, row: int | None = None) -> None:
        super().__init__(*map(Worded, args[:1]), *args[1:])
        self._fields = [*filter(None, [field]), *settings_in(self)]
        self.field = argument_of(self._fields[0]) if self._fields else None
        self.row = row


def fields_of(error: InputError) -> list[str]:
    """The settings that an error is about, likeliest first, by their names in a request."""
    return list(dict.fromkeys(error._fields))


class SolverError(RuntimeError):
    """The solver ended without a proof of its answer, so no answer is given.

    Examples:
        >>> import scip_dras as dras
        >>> class Careless:
        ...     def worst_outcomes(self, query):
        ...         return [0] * query.n
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> try:
        ...     dras.solve(problem, method="iterative", oracle=Careless())
        ... except dras.SolverError as error:
        ...     print(str(error).split(":")[0])
        method 'iterative' ended without a proof
    """
