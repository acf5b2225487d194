"""Good arrival times in a fraction of a millisecond, by stochastic gradient descent.

A visit starts a fixed time after the arrival that began its server's busy spell. So one run of a
day also tells how its cost changes with each booking, in any clinic.
"""

from __future__ import annotations

import math

import numpy as np

from scip_dras.compiled.kernel import kernel
from scip_dras.inputs.values import Floats
from scip_dras.model.queue import Rates
from scip_dras.simulation.conditions import Conditions
from scip_dras.simulation.events import serve_day

_BATCH, _LARGEST_BATCH = 6, 150
_PACE, _MOMENTUM = 0.3, 0.7
"""The first step, as a share of a server's time per visit; and what a step keeps of the last."""


def descended(
    days: Floats,
    conditions: Conditions,
    rates: Rates,
    horizon: float,
    tail: float,
    rounds: int,
) -> Floats:
    """Arrival times with a low cost on these days.

    A descent magnifies rounding errors. So it gets rounded shares of the horizon, and takes the
    same path in any unit.
    """
    servers, opening, lateness, walk_ins, walk_ins_first, speed_up, turnover = conditions
    nobody, batch = np.zeros((len(days), 0)), min(math.ceil(_BATCH / tail), _LARGEST_BATCH)
    unit = horizon or 1.0

    def shares(times: Floats) -> Floats:
        return (times / unit).round(7)

    return unit * _descend(
        shares(days),
        np.zeros(len(days)) if opening is None else shares(opening),
        nobody if lateness is None else shares(lateness),
        shares(walk_ins.arrival) if walk_ins else nobody,
        shares(walk_ins.work) if walk_ins else nobody,
        servers,
        walk_ins_first,
        float(speed_up),
        round(turnover / unit, 7),
        np.array([rates.wait, rates.patient_wait]),
        float(rates.overtime + rates.idle[-1]),
        horizon / unit,
        batch,
        max(round(batch * tail), 1),
        rounds,
    )


@kernel
def _descend(
    days: Floats,
    opening: Floats,
    lateness: Floats,
    walk_in_arrival: Floats,
    walk_in_work: Floats,
    servers: int,
    walk_ins_first: bool,
    speed_up: float,
    turnover: float,
    waits: Floats,
    overtime: float,
    horizon: float,
    batch: int,
    kept: int,
    rounds: int,
) -> Floats:
    """Descend, in rounds that each follow the `kept` costliest of a `batch` of days."""
    count, n = days.shape
    visits, unpunctual = n + walk_in_work.shape[1], lateness.shape[1] > 0
    earliest = min(lateness.min(), 0.0) if unpunctual else 0.0
    booked, total = np.empty(n), 0.0
    for i in range(n):
        booked[i] = total
        total += days[:100, i].mean() + 1e-9
    span = min(horizon, 1.5 * total / servers + opening[:100].mean())
    booked *= 0.95 * span / total
    pace, walk_in_rate = _PACE * min(servers, n) * span / n, waits.sum() / n

    arrival, work, start = np.empty(visits), np.empty(visits), np.empty(visits)
    server, root = np.empty(visits, np.int64), np.empty(visits, np.int64)
    free, roots, pauses = np.empty(servers), np.empty(servers, np.int64), np.zeros(visits, np.bool_)
    slopes, costs = np.empty((batch, visits + 1)), np.empty(batch)
    drift, size, day, worst = np.zeros(n), np.zeros(n), 0, np.arange(batch)
    for done in range(rounds):
        slopes[:], costs[:] = 0.0, 0.0
        for b in range(batch):
            day = day + 1 if day + 1 < count else 0
            for i in range(n):
                work[i] = days[day, i]
                arrival[i] = booked[i] + (lateness[day, i] if unpunctual and work[i] > 0 else 0.0)
            for i in range(n, visits):
                arrival[i], work[i] = walk_in_arrival[day, i - n], walk_in_work[day, i - n]
            for k in range(servers):
                free[k] = opening[day]
            if servers == 1 and visits == n and not unpunctual and speed_up == 0:  # Plain queue.
                now, cause = opening[day], -1
                for i in range(n):
                    cause, now = (i if booked[i] > now else cause), max(now, booked[i])
                    start[i], root[i] = now, cause
                    now += work[i]
                free[0], roots[0] = now, cause
            else:
                serve_day(
                    booked, arrival, work, pauses, earliest, walk_ins_first, speed_up, turnover,
                    free, roots, start, server, root,
                )  # fmt: skip
            for i in range(visits):
                waited = start[i] - (max(arrival[i], booked[i]) if i < n else arrival[i])
                if waited > 0:
                    rate = waits[0, i] + waits[1, i] * (work[i] > 0) if i < n else walk_in_rate
                    costs[b] += rate * waited
                    slopes[b, root[i]] += rate
                    slopes[b, i] -= rate
            for k in range(servers):
                if free[k] - turnover > horizon:
                    costs[b] += overtime * (free[k] - turnover - horizon)
                    slopes[b, roots[k]] += overtime
        for b in range(kept if kept < batch else 0):
            worst[b] = costs.argmax()
            costs[worst[b]] = -1.0
        step = pace * (1 - done / rounds) ** 2
        for i in range(1, n):
            slope = 0.0
            for b in range(kept):
                slope += slopes[worst[b], i]
            drift[i] += (1 - _MOMENTUM) * (slope - drift[i])
            size[i] += (slope * slope - size[i]) / (done + 1)
            moved = booked[i] - step * drift[i] / (math.sqrt(size[i]) + 1e-300)
            booked[i], k = min(max(moved, 0.0), horizon), i
            while booked[k] < booked[k - 1]:
                booked[k], booked[k - 1] = booked[k - 1], booked[k]
                k -= 1
    return booked
