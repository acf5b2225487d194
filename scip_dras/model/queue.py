"""The queue recursion, its cost and its dual, over any number of days at once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.values import Bools, Floats


@dataclass(frozen=True, eq=False)
class Rates:
    """Costs per unit of time, with one entry per slot."""

    wait: Floats
    patient_wait: Floats
    idle: Floats
    overtime: float


class QueueTimes(NamedTuple):
    """How days went: the backlog at each arrival, the idle time after it, and the overtime."""

    wait: Floats
    idle: Floats
    overtime: Floats


def run_queue(allowances: Floats, work: Floats) -> QueueTimes:
    """The waits, idle times and overtime of days with this `work` (..., n).

    They follow w[i+1] - u[i] = w[i] + work[i] - x[i].
    """
    net_work = work - allowances
    backlog = np.zeros((*net_work.shape[:-1], net_work.shape[-1] + 1))
    np.cumsum(net_work, axis=-1, out=backlog[..., 1:])
    lowest = np.fmin.accumulate(backlog, axis=-1)
    backlog -= lowest
    return QueueTimes(backlog[..., :-1], lowest[..., :-1] - lowest[..., 1:], backlog[..., -1])


def cost_parts(rates: Rates, shows: Bools, days: QueueTimes) -> Floats:
    """The costs of waiting, idling and overtime, stacked along a new first axis."""
    waiting = days.wait @ rates.wait
    if rates.patient_wait.any():
        waiting = waiting + (shows * days.wait) @ rates.patient_wait
    return np.stack([waiting, days.idle @ rates.idle, rates.overtime * days.overtime])


def day_costs(rates: Rates, allowances: Floats, shows: Bools, durations: Floats) -> Floats:
    """The cost of each day, the paper's Q(x, q, s)."""
    return cost_parts(rates, shows, run_queue(allowances, shows * durations)).sum(axis=0)


def day_slopes(rates: Rates, allowances: Floats, shows: Bools, durations: Floats) -> Floats:
    """What one more unit of work in each slot would add to each day's cost.

    That is the vertex y of (EC.2b)-(EC.2d) at which Q = sum((q s - x) y).
    """
    idles = run_queue(allowances, shows * durations).idle > 0
    waiting = rates.wait + rates.patient_wait * shows
    slopes = np.empty(idles.shape)
    onward = np.full(idles.shape[:-1], rates.overtime)
    for i in reversed(range(len(rates.idle))):
        slopes[..., i] = np.where(idles[..., i], -rates.idle[i], onward)
        onward = slopes[..., i] + waiting[..., i]
    return slopes


def arrival_times(allowances: Floats) -> Floats:
    """When each slot's patient is asked to come."""
    return np.concatenate([[0.0], np.cumsum(allowances[:-1])])


def rate_table(rates: Rates) -> Floats:
    """The rates as the kernels take them: (3, n + 1) rows of `wait`, `patient_wait`, `idle`.

    Overtime is the wait of one more slot.
    """
    table = np.zeros((3, len(rates.idle) + 1))
    table[:, :-1], table[0, -1] = (rates.wait, rates.patient_wait, rates.idle), rates.overtime
    return table
