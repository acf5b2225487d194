"""Cuts that hold for schedules on a grid: the Lovász extension of each day's cost.

With a_j the arrival times, a_n the session's end and P_j the work before slot j, the server has
idled for D_i = max over j <= i of (a_j - P_j) by slot i. The cost is linear in a and the D_i, and
the limit on idle costs keeps the weights of the D_i at 0 or more. That makes it L♮-convex.
"""

from __future__ import annotations

import numpy as np

from scip_dras.ambiguity.sample_support import HIGH, NO_SHOW, OBSERVED
from scip_dras.compiled.kernel import kernel
from scip_dras.engine.kernels.samples import DISTANCE, INTERCEPT, LANES, VALUE
from scip_dras.inputs.values import Bytes, Floats, Ints


@kernel
def grid_cuts(
    days: Floats, ends: Floats, x: Floats, price: float, rates: Floats,
    corner: Floats, turns: Ints, step: float, outcomes: Bytes, slopes: Floats, totals: Floats,
) -> None:  # fmt: skip
    """Replace each day's cut by the one that is exact on a chain of grid schedules.

    The chain starts at the times `corner` (n + 1), and moves those in `turns` a step up, in turn.
    """
    n = len(x)
    work, rate = np.zeros((n + 1, LANES)), np.zeros((n + 1, LANES))
    late, idled, rise = np.zeros((n + 1, LANES)), np.zeros((n + 1, LANES)), np.empty((n + 1, LANES))
    cost, level, change = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for first in range(0, len(days), LANES):
        count = min(LANES, len(days) - first)
        for b in range(count):
            for i in range(n):
                outcome, duration = outcomes[first + b, i], days[first + b, i]
                show = duration > 0
                if outcome != OBSERVED:
                    show = outcome != NO_SHOW
                    duration = ends[int(outcome == HIGH), i] * show
                work[i, b], rate[i, b] = duration, rates[0, i] + rates[1, i] * show
        for b in range(LANES):
            rate[n, b], cost[b] = rates[0, n], 0.0
        for i in range(1, n + 1):
            length, idle = corner[i] - corner[i - 1], rates[2, i - 1]
            for b in range(LANES):
                late[i, b] = now = late[i - 1, b] + length - work[i - 1, b]
                before = idled[i - 1, b]
                idled[i, b] = most = now if now > before else before
                cost[b] += rate[i, b] * (most - now) + idle * (most - before)
        for j in turns:
            for b in range(LANES):
                level[b], change[b] = late[j, b] + step, 0.0
            for i in range(j, n + 1):
                fall = rates[2, i - 1] - rates[2, i]
                for b in range(LANES):
                    before, now = idled[i, b], level[b]
                    idled[i, b] = most = now if now > before else before
                    change[b] += (rate[i, b] + fall) * (most - before)
            for b in range(LANES):
                rise[j, b] = change[b] / step - rate[j, b]
        for b in range(count):
            k, intercept, y, saved = first + b, cost[b], 0.0, 0.0
            for j in range(n, 0, -1):
                intercept -= rise[j, b] * corner[j]
                slopes[k, j - 1] = y = y - rise[j, b]
                saved += y * x[j - 1]
            totals[k, INTERCEPT] = intercept
            totals[k, VALUE] = intercept - saved - price * totals[k, DISTANCE]
