"""All servers start after one draw per session."""

from __future__ import annotations

import numpy as np

from scip_dras.inputs.values import Floats
from scip_dras.simulation.clinic.samples import Sample, checked_sample, quantiles


def checked(late_start: object) -> Sample:
    return checked_sample("late_start", late_start)


def openings(late_start: Sample, days: int, rng: np.random.Generator) -> Floats:
    """In strata, since one draw moves a whole day."""
    return quantiles(late_start, (rng.permutation(days) + rng.random(days)) / days)
