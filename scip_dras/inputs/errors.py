"""The two ways a call can fail."""


class InputError(ValueError):
    """Bad input. The message names the field or slot, the value and the remedy.

    Examples:
        >>> import scip_dras as dras
        >>> try:
        ...     dras.Moments(mean=30, low=40, high=20)
        ... except dras.InputError as error:
        ...     print(error)
        low of slot 1 is 40, above its high of 20; swap or correct them
    """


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
