"""A distribution on finitely many days."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from scip_dras.inputs.values import Floats, Ints

DURATIONS_AT_ONCE = 10_000
"""Work on many days is several times faster in blocks that stay in the processor's cache."""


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


def blocks(days: Distribution) -> Iterator[slice]:
    """Slices that go through the days a few at a time."""
    count, n = days.durations.shape
    size = max(DURATIONS_AT_ONCE // n, 1)
    return (slice(start, start + size) for start in range(0, count, size))
