"""What many timetables cost on the same days."""

from __future__ import annotations

import numpy as np

from scip_dras.compiled.kernel import kernel
from scip_dras.inputs.values import Floats, Ints


@kernel
def order_costs(work: Floats, rates: Floats, orders: Ints, x: Floats, costs: Floats) -> None:
    """Fill `costs` (Q, N) for the timetables `orders` and `x` (Q, n).

    `work` (A, N) holds each appointment's days, and `rates` are those of `rate_table`.
    """
    backlog = np.empty(work.shape[1])
    for q in range(len(orders)):
        paid = costs[q]
        for k in range(len(backlog)):
            paid[k] = backlog[k] = 0.0
        for i in range(orders.shape[1]):
            a = orders[q, i]
            durations, length = work[a], x[q, i]
            wait, patient_wait, idle = rates[0, a], rates[1, a], rates[2, a]
            for k in range(len(backlog)):
                after = backlog[k] + durations[k] - length
                waiting = wait + patient_wait if durations[k] > 0 else wait
                paid[k] += waiting * backlog[k] + idle * max(-after, 0.0)
                backlog[k] = max(after, 0.0)
        for k in range(len(backlog)):
            paid[k] += rates[0, -1] * backlog[k]
