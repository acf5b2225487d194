"""The worst day near each of many samples, and the sums of their cuts.

The functions fill, for the samples `days` (N, n), the `outcomes` and `slopes` (N, n) and the
`totals` (N, 3). A day's cut says that H >= intercept - slopes · x - price * distance. Outcomes are
numbered as in `SampleSupport`, and `rates` are those of `rate_table`.
"""

from __future__ import annotations

import numpy as np

from scip_dras.ambiguity.sample_support import HIGH, LOW, NO_SHOW, OBSERVED
from scip_dras.compiled.kernel import kernel
from scip_dras.engine.kernels.intervals import ABSENT, interval_day
from scip_dras.engine.kernels.labels import label_day
from scip_dras.inputs.values import Bytes, Floats, Ints

VALUE, INTERCEPT, DISTANCE = range(3)

LANES = 64
"""Samples go through the hottest loops so many abreast, which the processor does in vectors."""


@kernel
def queue_days(days: Floats, x: Floats, rates: Floats, slopes: Floats, totals: Floats) -> None:
    """The cuts of samples that cannot move: run the queue forwards, and its slopes backwards."""
    n = len(x)
    lanes, y = np.zeros((n, LANES)), np.empty((n, LANES))
    backlog, onward = np.empty(LANES), np.empty(LANES)
    intercept, saved = np.empty(LANES), np.empty(LANES)
    for first in range(0, len(days), LANES):
        count = _gather(days, first, lanes)
        for b in range(LANES):
            backlog[b], onward[b], intercept[b], saved[b] = 0.0, rates[0, n], 0.0, 0.0
        for i in range(n):
            length = x[i]
            for b in range(LANES):
                y[i, b] = after = backlog[b] + (lanes[i, b] - length)
                backlog[b] = after if after > 0 else 0.0
        for i in range(n - 1, -1, -1):
            length, wait, patient_wait, floor = x[i], rates[0, i], rates[1, i], -rates[2, i]
            for b in range(LANES):
                busy, work = onward[b], lanes[i, b]
                y[i, b] = slope = floor if y[i, b] < 0 else busy
                onward[b] = slope + (wait + patient_wait if work > 0 else wait)
                intercept[b] += work * slope
                saved[b] += length * slope
        for b in range(count):
            k = first + b
            for i in range(n):
                slopes[k, i] = y[i, b]
            totals[k, VALUE], totals[k, INTERCEPT] = intercept[b] - saved[b], intercept[b]
            totals[k, DISTANCE] = 0.0


@kernel
def free_days(
    days: Floats, ends: Floats, x: Floats, price: float, pi: Floats,
    outcomes: Bytes, slopes: Floats, totals: Floats,
) -> None:  # fmt: skip
    """The worst day near each sample, where any pattern of no-shows is allowed.

    This is the interval recursion with a shortcut. A slot goes to its high end if its slope is
    above the price, stays away if its slope is below minus the price, and is otherwise left as it
    was. One that always shows goes to its low end instead of staying away.
    """
    n = len(x)
    lanes, onward, best_ends = np.zeros((n, LANES)), np.empty((n + 1, LANES)), np.empty((n, LANES))
    best, end = np.empty(LANES), np.empty(LANES)
    for first in range(0, len(days), LANES):
        count = _gather(days, first, lanes)
        for b in range(LANES):
            onward[n, b] = best[b] = 0.0
        for i in range(n - 1, -1, -1):
            for b in range(LANES):
                onward[i, b], best[b] = best[b], -np.inf
            for j in range(i, n + 1):
                slope, last = pi[i, j], float(j)
                share = min(max(slope, -price), price)
                fixed = max(slope - price, 0.0) * ends[1, i] - x[i] * slope
                fixed += min(slope + price, 0.0) * ends[2, i]
                for b in range(LANES):
                    onward[j, b] = total = onward[j, b] + (share * lanes[i, b] + fixed)
                    leader, its_end = best[b], end[b]
                    best[b] = total if total > leader else leader
                    end[b] = last if total > leader else its_end
            for b in range(LANES):
                best_ends[i, b] = end[b]
        for b in range(count):
            k, j, intercept, distance, saved = first + b, -1, 0.0, 0.0, 0.0
            for i in range(n):
                fresh = int(best_ends[i, b])
                j = fresh if j < i else j
                slopes[k, i] = slope = pi[i, j]
                work, outcome = lanes[i, b], OBSERVED
                if slope > price:
                    work, outcome = ends[1, i], HIGH
                elif slope < -price and work > 0:
                    work, outcome = ends[2, i], LOW if ends[2, i] > 0 else NO_SHOW
                outcomes[k, i] = outcome
                intercept += work * slope
                distance += abs(work - lanes[i, b])
                saved += x[i] * slope
            totals[k, VALUE] = intercept - saved - price * distance
            totals[k, INTERCEPT], totals[k, DISTANCE] = intercept, distance


@kernel
def _gather(days: Floats, first: int, lanes: Floats) -> int:
    """Put the next samples side by side into `lanes` (n, LANES), and count them."""
    count = min(LANES, len(days) - first)
    for b in range(count):
        for i in range(len(lanes)):
            lanes[i, b] = days[first + b, i]
    return count


@kernel
def _fill_table(table: Floats, day: Floats, ends: Floats, price: float) -> None:
    """Write one sample's options into `table`, in the form that `intervals` describes."""
    for i in range(len(day)):
        table[i, 0], table[i, 1] = day[i], 0.0 if day[i] > 0 else np.inf
        table[i, 2], table[i, 3] = ends[0, i], price * abs(ends[0, i] - day[i])
        table[i, 4], table[i, 5] = ends[1, i], price * abs(ends[1, i] - day[i])
        table[i, 6] = np.inf if ends[2, i] > 0 else price * day[i]


@kernel
def _sum_up(
    table: Floats, x: Floats, price: float, outcomes: Bytes, y: Floats, totals: Floats
) -> None:
    """Turn the choices in `outcomes` into outcomes, and fill the day's totals."""
    intercept = distance = saved = 0.0
    for i in range(len(x)):
        choice, observed = outcomes[i], table[i, 0]
        work = 0.0 if choice == ABSENT else table[i, 2 * choice]
        outcomes[i] = (OBSERVED, LOW, HIGH, NO_SHOW if observed > 0 else OBSERVED)[choice]
        intercept += work * y[i]
        distance += abs(work - observed)
        saved += x[i] * y[i]
    totals[VALUE] = intercept - saved - price * distance
    totals[INTERCEPT], totals[DISTANCE] = intercept, distance


@kernel
def interval_days(
    days: Floats, ends: Floats, x: Floats, price: float, pi: Floats, streaks: int, missed: Ints,
    outcomes: Bytes, slopes: Floats, totals: Floats,
) -> None:  # fmt: skip
    """The worst day near each sample under rules on no-shows, by the interval recursion.

    `ends` (3, n) are the support's, and `pi` is π_ij.
    """
    n = len(x)
    states = len(missed)
    table, onward = np.empty((n, 7)), np.empty((states + 1, n + 1))
    starts, best_ends = np.empty((states, n + 1)), np.empty((states, n + 1), np.int64)
    for k in range(len(days)):
        _fill_table(table, days[k], ends, price)
        interval_day(
            table, x, pi, streaks, missed, onward, starts, best_ends, outcomes[k], slopes[k]
        )
        _sum_up(table, x, price, outcomes[k], slopes[k], totals[k])


@kernel
def label_days(
    days: Floats, ends: Floats, x: Floats, price: float, rates: Floats, streaks: int, missed: Ints,
    outcomes: Bytes, slopes: Floats, totals: Floats,
) -> None:  # fmt: skip
    """The worst day near each sample under `patient_wait`, by the label search."""
    n = len(x)
    table, pool = np.empty((n, 7)), np.empty((8 * n, 6))
    lists = np.empty((2, len(missed), 2), np.int64)
    for k in range(len(days)):
        _fill_table(table, days[k], ends, price)
        while not label_day(table, x, rates, streaks, missed, pool, lists, outcomes[k], slopes[k]):
            pool = np.empty((2 * len(pool), 6))
        _sum_up(table, x, price, outcomes[k], slopes[k], totals[k])


@kernel
def group_means(
    slopes: Floats, totals: Floats, shares: Floats, edges: Ints, threshold: float, out: Floats
) -> None:
    """Per group, the mean of (slopes, distance, 1, intercept), for values above `threshold`.

    `shares` is each sample's weight within its group.
    """
    n = slopes.shape[1]
    for g in range(len(out)):
        sums = out[g]
        for i in range(n + 3):
            sums[i] = 0.0
        for k in range(edges[g], edges[g + 1]):
            if totals[k, VALUE] > threshold:
                y, share = slopes[k], shares[k]
                for i in range(n):
                    sums[i] += share * y[i]
                sums[n] += share * totals[k, DISTANCE]
                sums[n + 1] += share
                sums[n + 2] += share * totals[k, INTERCEPT]
