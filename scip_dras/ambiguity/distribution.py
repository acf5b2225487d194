"""A distribution on finitely many days."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.queue import Rates, cost_parts, run_queue
from scip_dras.model.risks import tail_weights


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


def risk_parts(days: Distribution, rates: Rates, tail: float, allowances: Floats) -> Floats:
    """A schedule's risk under `days`, split into waiting, idling and overtime."""
    shows = days.shows.astype(np.bool_)
    parts = cost_parts(rates, shows, run_queue(allowances, shows * days.durations))
    return parts @ tail_weights(parts.sum(axis=0), days.probabilities, tail)
