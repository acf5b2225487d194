"""Made-up logs, whose true distribution is known."""

from __future__ import annotations

import numpy as np

import scip_dras as dras
from scip_dras.inputs.values import Floats

SHOW = 0.85
COSTS = dras.Costs(wait=1, idle=0.5, overtime=1.5)


def days(count: int, slots: int, rng: np.random.Generator) -> Floats:
    return rng.lognormal(2.6, 0.45, (count, slots)) * (rng.random((count, slots)) < SHOW)


def log_of(work: Floats, booked: Floats | None, types: np.ndarray | None = None) -> dras.VisitLog:
    """A session per row."""
    return dras.VisitLog(
        work.ravel(),
        work.ravel() > 0,
        np.repeat(np.arange(len(work)), work.shape[1]),
        None if types is None else types.ravel(),
        booked=None if booked is None else np.tile(booked, len(work)),
    )
