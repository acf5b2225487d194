"""A distribution on finitely many days."""

from __future__ import annotations

from dataclasses import dataclass

from scip_dras.inputs.values import Floats, Ints


@dataclass(frozen=True, eq=False)
class Distribution:
    """m possible days of n slots.

    Attributes:
        probabilities: (m) they sum to 1.
        shows: (m, n) 1 where the patient comes, else 0.
        durations: (m, n) how long the visit takes if the patient comes.
        origins: (m) the Wasserstein sample that each day was moved from; 0 for other sets.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> days = dras.solve(problem).worst_case
        >>> (days.probabilities @ days.durations).round(3).tolist()
        [30.0, 30.0]
    """

    probabilities: Floats
    shows: Ints
    durations: Floats
    origins: Ints
