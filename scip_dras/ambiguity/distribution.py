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
    """

    probabilities: Floats
    shows: Ints
    durations: Floats
    origins: Ints
