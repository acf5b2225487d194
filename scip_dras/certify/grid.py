"""What a day must cost on a grid, beyond the linear bound that its slopes give."""

from __future__ import annotations

import numpy as np

from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Witness
from scip_dras.model.queue import Rates

DURATIONS_AT_ONCE = 50_000


def grid_premiums(witness: Witness, rates: Rates, horizon: float, step: float) -> Floats:
    """Per day, the least of Q(x) - sum((q s - x) y) over all x with arrivals on the grid.

    That difference charges each slot's idle time, and the backlog after it, the slack of the two
    limits on its slope. Off the grid both times can be 0. On it, a slot whose work does not end on
    a grid point must idle until the next one, or hand on the time since the last.
    """
    days, (count, n) = witness.days, witness.slopes.shape
    premiums, size = np.empty(count), max(DURATIONS_AT_ONCE // n, 1)
    for start in range(0, count, size):
        own = slice(start, start + size)
        y, shows = witness.slopes[own].T, days.shows[own].T
        work = shows * days.durations[own].T / step
        work[-1] -= horizon / step
        ceilings = np.full(y.shape, rates.overtime)
        ceilings[:-1] = (y + rates.wait[:, None] + rates.patient_wait[:, None] * shows)[1:]
        slacks = np.maximum(y + rates.idle[:, None], 0), np.maximum(ceilings - y, 0)
        premiums[own] = step * _least(work, *slacks)
    return premiums


def _least(work: Floats, idling: Floats, waiting: Floats) -> Floats:
    """All are (n, days), with times in steps. State j is a busy period that began at slot j."""
    backlog, cost = np.zeros((2, len(work) + 1, work.shape[1]))
    for i in range(len(work)):
        left, paid = backlog[: i + 1], cost[: i + 1]
        left += work[i]
        left -= np.floor(left)
        cost[i + 1] = (paid + idling[i] * (1 - left)).min(axis=0)
        paid += waiting[i] * left
    return cost.min(axis=0)
