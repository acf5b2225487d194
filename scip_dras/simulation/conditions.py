"""Draws what each day brings besides its booked work."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats
from scip_dras.model.clinic import Clinic, Sample, causes_in

MOST_WALK_IN_DRAWS = 10_000_000


class WalkIns(NamedTuple):
    """A row per day, in order of arrival. Short rows are filled with infinite times and no work."""

    arrival: Floats
    work: Floats


class Conditions(NamedTuple):
    """A clinic's draws for some days, with a row per day. None stands for no such cause."""

    servers: int = 1
    opening: Floats | None = None
    lateness: Floats | None = None
    walk_ins: WalkIns | None = None
    walk_ins_first: bool = False
    speed_up: float = 0.0
    turnover: float = 0.0


def conditions_of(clinic: Clinic, work: Floats, horizon: float, seed: int) -> Conditions:
    """The clinic's draws for days with this booked `work`.

    Each cause has a stream of its own, so that switching one off leaves the others' draws.
    """
    if not (causes := causes_in(clinic)):
        return Conditions(turnover=clinic.turnover_included)
    days, slots = work.shape
    starts, arrivals, unbooked = (np.random.default_rng([seed, cause, 7]) for cause in (1, 2, 3))
    # In strata, since one draw moves a whole day.
    opening = _quantiles(clinic.late_start, (starts.permutation(days) + starts.random(days)) / days)
    lateness = None
    if "lateness" in causes:  # A slot has the same draws however many follow it.
        levels = arrivals.random((slots, days))
        lateness = np.ascontiguousarray(_quantiles(clinic.lateness, levels).T)
    walk_ins = _walk_ins(clinic, work, horizon, unbooked) if "walk_ins" in causes else None
    return Conditions(
        clinic.servers,
        opening,
        lateness,
        walk_ins,
        clinic.walk_ins_first,
        clinic.speed_up,
        clinic.turnover_included,
    )


def _walk_ins(clinic: Clinic, work: Floats, horizon: float, rng: np.random.Generator) -> WalkIns:
    """Patients without a booking, who arrive as a Poisson process."""
    if (days := len(work)) * clinic.walk_ins > MOST_WALK_IN_DRAWS:
        raise InputError(
            f"{days} days with {clinic.walk_ins:g} walk-ins each are too many; give at most "
            f"{int(MOST_WALK_IN_DRAWS / clinic.walk_ins)} days"
        )
    durations = work[work > 0] if clinic.walk_in_durations is None else clinic.walk_in_durations
    if not np.size(durations):
        raise InputError("no booked visit takes place on these days; give walk_in_durations")
    until = horizon if clinic.walk_ins_until is None else clinic.walk_ins_until
    counts = rng.poisson(clinic.walk_ins, days)
    size = days, int(counts.max())
    comes = np.arange(size[1]) < counts[:, None]
    times = np.sort(np.where(comes, until * rng.random(size), np.inf), axis=1)
    return WalkIns(times, _quantiles(durations, rng.random(size)) * comes)


def _quantiles(sample: Sample, levels: Floats) -> Floats:
    """Draws from the sample, if the `levels` are uniform."""
    values = np.sort(np.atleast_1d(np.asarray(sample, dtype=float)))
    return values[np.minimum(levels * len(values), len(values) - 1).astype(np.int64)]
