"""Patients without a booking, who arrive as a Poisson process while the session lasts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from scip_dras.inputs.values import Floats, number, refusal
from scip_dras.simulation.clinic.samples import Sample, checked_sample, quantiles

MAX_WALK_INS = 200


class WalkIns(NamedTuple):
    """A row per day, in order of arrival. Short rows are filled with infinite times and no work."""

    arrival: Floats
    work: Floats


def checked_rate(walk_ins: object) -> float:
    if (rate := number("walk_ins", walk_ins)) > MAX_WALK_INS:
        raise refusal("walk_ins", f"is {rate:g}, past the limit of {MAX_WALK_INS} per session")
    return rate


def checked_durations(durations: object) -> Sample | None:
    sample = None if durations is None else checked_sample("walk_in_durations", durations)
    if sample is not None and not np.all(sample):
        raise refusal("walk_in_durations", "holds 0; give how long walk-ins take")
    return sample


def arrivals(
    rate: float, durations: Sample, days: int, horizon: float, rng: np.random.Generator
) -> WalkIns:
    counts = rng.poisson(rate, days)
    size = days, int(counts.max())
    comes = np.arange(size[1]) < counts[:, None]
    times = np.sort(np.where(comes, horizon * rng.random(size), np.inf), axis=1)
    return WalkIns(times, quantiles(durations, rng.random(size)) * comes)
