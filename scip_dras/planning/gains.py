"""By how much one timetable does better than another, with an interval over sessions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.values import Floats, Ints
from scip_dras.simulation.statistics import Daily, risk_terms

FEWEST_SESSIONS = 4


class Estimate(NamedTuple):
    """A mean and its 95% interval, which is infinite if there are too few sessions."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Gain:
    """What a plan saves against a rival, on sessions that it was not fitted to.

    Each saving has a `mean`, and a 95% interval from `low` to `high`, which is infinite with fewer
    than four sessions. A negative saving is a loss.

    Attributes:
        sessions: how many there were. A log without sessions is cut into groups of a day's visits.
        waiting: minutes per patient.
        overtime: minutes per session.
        cost: per session.
        rival_cost: what the rival costs per session.

    Examples:
        >>> import scip_dras as dras
        >>> plan = dras.plan(dras.VisitLog([10] * 12, booked_arrivals=[0, 0, 0]), 3, 30)
        >>> gain = plan.gains["today's timetable"]
        >>> gain.clear, round(gain.waiting.mean, 3)
        (True, 10.0)
    """

    sessions: int
    waiting: Estimate
    overtime: Estimate
    cost: Estimate
    rival_cost: float

    @property
    def clear(self) -> bool:
        """Whether the whole interval of the cost is above 0."""
        return self.cost.low > 1e-6 * self.rival_cost


def gain_of(
    own: Sequence[Daily],
    rival: Sequence[Daily],
    sessions: Ints,
    tail: float = 1,
    enough: bool = True,
) -> Gain:
    """The runs meet the same days, of which `sessions` says where each comes from."""
    codes = np.unique(sessions, return_inverse=True)[1]
    weights = np.bincount(codes)

    def figures(runs: Sequence[Daily]) -> Floats:
        patients = np.concatenate([run.came.sum(axis=1) for run in runs]).mean()
        waiting = np.concatenate([run.waits.sum(axis=1) for run in runs]) / (patients or 1)
        costs = risk_terms(np.concatenate([run.cost for run in runs]), tail)
        return np.array([waiting, np.concatenate([run.overtime for run in runs]), costs])

    before = figures(rival)
    saved = (np.bincount(codes, row) / weights for row in before - figures(own))
    waiting, overtime, cost = (estimate(row, weights, enough) for row in saved)
    return Gain(len(weights), waiting, overtime, cost, float(before[2].mean()))


def estimate(values: Floats, weights: Ints, enough: bool = True) -> Estimate:
    """Student's interval, stretched towards the long tail by a term for the skewness."""
    count, mean = len(values), float(np.average(values, weights=weights))
    if count < FEWEST_SESSIONS or not enough:
        return Estimate(mean, -math.inf, math.inf)
    centred = (values - mean) * weights / weights.mean()
    if (sd := float(centred.std(ddof=1))) <= 1e-12 * abs(mean):
        return Estimate(mean, mean, mean)
    t, error = _student(count - 1), sd / math.sqrt(count)
    lean = float(np.mean((centred / sd) ** 3)) * (2 * t * t + 1) / (6 * math.sqrt(count))
    return Estimate(mean, mean - error * (t - min(lean, 0)), mean + error * (t + max(lean, 0)))


def _student(freedom: int) -> float:
    """The 97.5% quantile, by Fisher's expansion, which is within 0.2% from 3 degrees up."""
    z = 1.959964
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))
