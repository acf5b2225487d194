"""A patient arrives at the booked time plus a draw, which is negative for one who is early."""

from __future__ import annotations

import numpy as np

from scip_dras.inputs.values import Floats
from scip_dras.simulation.clinic.samples import Sample, checked_sample, quantiles


def checked(lateness: object) -> Sample:
    return checked_sample("lateness", lateness, signed=True)


def offsets(lateness: Sample, days: int, slots: int, rng: np.random.Generator) -> Floats | None:
    """None if all are punctual. A slot has the same draws however many follow it."""
    if not np.any(lateness):
        return None
    return np.ascontiguousarray(quantiles(lateness, rng.random((slots, days))).T)
