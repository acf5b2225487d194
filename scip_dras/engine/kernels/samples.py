"""The worst day near each of many samples, and the sums of their cuts.

The functions fill, for the samples `days` (N, n), the `outcomes` and `slopes` (N, n) and the
`totals` (N, 3). A day's cut says that H >= intercept - slopes · x - price * distance. Outcomes are
numbered as in `SampleSupport`, and `rates` are those of `rate_table`.
"""

from __future__ import annotations

import numpy as np

from scip_dras.ambiguity.ball import HIGH, LOW, NO_SHOW, OWN
from scip_dras.engine.kernels.compilation import kernel
from scip_dras.engine.kernels.intervals import ABSENT, interval_day
from scip_dras.engine.kernels.labels import label_day
from scip_dras.inputs.values import Bytes, Floats, Ints

VALUE, INTERCEPT, DISTANCE = range(3)


@kernel
def queue_days(days: Floats, x: Floats, rates: Floats, slopes: Floats, totals: Floats) -> None:
    """For samples that cannot move: the queue forwards, and its slopes backwards."""
    n = len(x)
    for k in range(len(days)):
        backlog = 0.0
        for i in range(n):
            slopes[k, i] = backlog = backlog + (days[k, i] - x[i])
            backlog = max(backlog, 0.0)
        onward, intercept, saved = rates[0, n], 0.0, 0.0
        for i in range(n - 1, -1, -1):
            floor = -rates[2, i]
            slopes[k, i] = y = floor if slopes[k, i] < 0 else onward
            onward = y + (rates[0, i] + rates[1, i] * (days[k, i] > 0))
            intercept += days[k, i] * y
            saved += x[i] * y
        totals[k, VALUE], totals[k, INTERCEPT], totals[k, DISTANCE] = (
            intercept - saved,
            intercept,
            0,
        )


@kernel
def _fill_table(table: Floats, day: Floats, ends: Floats, price: float) -> None:
    for i in range(len(day)):
        table[i, 0], table[i, 1] = day[i], 0.0 if day[i] > 0 else np.inf
        table[i, 2], table[i, 3] = ends[0, i], price * abs(ends[0, i] - day[i])
        table[i, 4], table[i, 5] = ends[1, i], price * abs(ends[1, i] - day[i])
        table[i, 6] = price * day[i]


@kernel
def _sum_up(
    table: Floats, x: Floats, price: float, outcomes: Bytes, y: Floats, totals: Floats
) -> None:
    """Turn the choices in `outcomes` into outcomes, and fill the day's totals."""
    intercept = distance = saved = 0.0
    for i in range(len(x)):
        choice, own = outcomes[i], table[i, 0]
        work = 0.0 if choice == ABSENT else table[i, 2 * choice]
        outcomes[i] = (OWN, LOW, HIGH, NO_SHOW if own > 0 else OWN)[choice]
        intercept += work * y[i]
        distance += abs(work - own)
        saved += x[i] * y[i]
    totals[VALUE] = intercept - saved - price * distance
    totals[INTERCEPT], totals[DISTANCE] = intercept, distance


@kernel
def interval_days(
    days: Floats, ends: Floats, x: Floats, price: float, pi: Floats, window: int,
    outcomes: Bytes, slopes: Floats, totals: Floats,
) -> None:  # fmt: skip
    """By the interval recursion. `ends` (2, n) are the ranges, and `pi` is π_ij."""
    n = len(x)
    runs = window if window <= n else 1
    table, onward = np.empty((n, 7)), np.empty((runs + 1, n + 1))
    starts, best_ends = np.empty((runs, n + 1)), np.empty((runs, n + 1), np.int64)
    for k in range(len(days)):
        _fill_table(table, days[k], ends, price)
        interval_day(table, x, pi, window > n, onward, starts, best_ends, outcomes[k], slopes[k])
        _sum_up(table, x, price, outcomes[k], slopes[k], totals[k])


@kernel
def label_days(
    days: Floats, ends: Floats, x: Floats, price: float, rates: Floats, window: int,
    outcomes: Bytes, slopes: Floats, totals: Floats,
) -> None:  # fmt: skip
    """By the label search."""
    n = len(x)
    table, pool = np.empty((n, 7)), np.empty((8 * n, 6))
    lists = np.empty((window if window <= n else 1, 2), np.int64)
    for k in range(len(days)):
        _fill_table(table, days[k], ends, price)
        while not label_day(table, x, rates, window > n, pool, lists, outcomes[k], slopes[k]):
            pool = np.empty((2 * len(pool), 6))
        _sum_up(table, x, price, outcomes[k], slopes[k], totals[k])


@kernel
def group_means(slopes: Floats, totals: Floats, edges: Ints, threshold: float, out: Floats) -> None:
    """Per group, the mean of (slopes, distance, 1, intercept), for values above `threshold`."""
    n = slopes.shape[1]
    for g in range(len(out)):
        sums, start, end = out[g], edges[g], edges[g + 1]
        for i in range(n + 3):
            sums[i] = 0.0
        for k in range(start, end):
            if totals[k, VALUE] > threshold:
                y = slopes[k]
                for i in range(n):
                    sums[i] += y[i]
                sums[n] += totals[k, DISTANCE]
                sums[n + 1] += 1.0
                sums[n + 2] += totals[k, INTERCEPT]
        for i in range(n + 3):
            sums[i] /= end - start
