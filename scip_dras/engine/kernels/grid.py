"""Cuts that hold for schedules on a grid: the Lovász extension of each day's cost.

With a_j the arrival times, a_n the session's end and P_j the work before slot j, the server has
idled for D_i = max over j <= i of (a_j - P_j) by slot i. The cost is linear in a and the D_i, and
the limit on idle costs keeps the weights of the D_i at 0 or more. That makes it L♮-convex.
"""

from __future__ import annotations

import numpy as np

from scip_dras.ambiguity.ball import HIGH, LOW, OWN
from scip_dras.engine.kernels.compilation import kernel
from scip_dras.engine.kernels.samples import DISTANCE, INTERCEPT, VALUE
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
    late, idled, rate, rise = np.empty(n + 1), np.empty(n + 1), np.empty(n + 1), np.empty(n + 1)
    for k in range(len(days)):
        worked = cost = idled[0] = 0.0
        for i in range(n + 1):
            show, work = False, 0.0
            if i < n:
                outcome = outcomes[k, i]
                if outcome == OWN:
                    show, work = days[k, i] > 0, days[k, i]
                elif outcome == LOW or outcome == HIGH:  # noqa: SIM109
                    show, work = True, ends[int(outcome == HIGH), i]
            rate[i], late[i] = rates[0, i] + rates[1, i] * show, corner[i] - worked
            if i:
                idled[i] = max(idled[i - 1], late[i])
                cost += rate[i] * (idled[i] - late[i]) + rates[2, i - 1] * (idled[i] - idled[i - 1])
            worked += work
        for j in turns:
            level, change, i = late[j] + step, 0.0, j
            while i <= n and idled[i] < level:
                change += (rate[i] + rates[2, i - 1] - rates[2, i]) * (level - idled[i])
                idled[i] = level
                i += 1
            rise[j] = change / step - rate[j]
        y = saved = 0.0
        for j in range(n, 0, -1):
            cost -= rise[j] * corner[j]
            slopes[k, j - 1] = y = y - rise[j]
            saved += y * x[j - 1]
        totals[k, INTERCEPT] = cost
        totals[k, VALUE] = cost - saved - price * totals[k, DISTANCE]
