"""The worst day as a longest path through (slot, end of its interval, run of no-shows).

A day's options are a `table` (n, 7): three pairs of (work, charge) for a show, then the charge for
a no-show. An infinite charge rules an option out. A choice is 0, 1 or 2, or `ABSENT`.
"""

from __future__ import annotations

import numpy as np

from scip_dras.compiled.kernel import inlined, kernel
from scip_dras.inputs.values import Bytes, Floats, Ints

ABSENT = 3


@inlined
def best_show(table: Floats, i: int, slope: float) -> tuple[float, int]:
    """The most that a show in slot i gains at this slope, and the choice that gains it."""
    best, choice = table[i, 0] * slope - table[i, 1], 0
    for m in (1, 2):
        gain = table[i, 2 * m] * slope - table[i, 2 * m + 1]
        if gain > best:
            best, choice = gain, m
    return best, choice


@kernel
def interval_day(
    table: Floats, x: Floats, slopes: Floats, free: bool,
    onward: Floats, starts: Floats, ends: Ints, choices: Bytes, y: Floats,
) -> None:  # fmt: skip
    """Write the worst day into `choices` and `y`.

    `slopes` (n, n + 1) are π_ij. `onward` (runs + 1, n + 1), `starts` and `ends` (runs, n + 1) are
    scratch. With `free`, there is no rule on no-shows and a single run.
    """
    n, runs = len(x), len(starts)
    for run in range(runs):
        starts[run, n] = onward[run, n] = 0.0
    for i in range(n - 1, -1, -1):
        w0, c0, w1, c1 = table[i, 0] - x[i], table[i, 1], table[i, 2] - x[i], table[i, 3]
        w2, c2, w3, c3 = table[i, 4] - x[i], table[i, 5], -x[i], table[i, 6]
        for run in range(runs):
            onward[run, i] = starts[run, i + 1]
        # Slices, because loops that count from 0 need no checks for negative indices.
        pi, first, showing = slopes[i, i:], onward[0, i:], onward[runs, i:]
        if free:
            best, end = -np.inf, 0
            for j in range(len(pi)):
                p = pi[j]
                gain = max(max(w0 * p - c0, w1 * p - c1), max(w2 * p - c2, w3 * p - c3))
                first[j] = total = first[j] + gain
                if total > best:
                    best, end = total, j
            starts[0, i], ends[0, i] = best, i + end
            continue
        for j in range(len(pi)):
            p = pi[j]
            showing[j] = first[j] + max(max(w0 * p - c0, w1 * p - c1), w2 * p - c2)
        for run in range(runs):
            best, end = -np.inf, 0
            own, longer = onward[run, i:], onward[run + 1, i:]
            charge = c3 if run + 1 < runs else np.inf
            for j in range(len(pi)):
                own[j] = total = max(showing[j], longer[j] + w3 * pi[j] - charge)
                if total > best:
                    best, end = total, j
            starts[run, i], ends[run, i] = best, i + end

    i = run = 0
    while i < n:
        end = ends[run, i]
        last = min(end, n - 1)
        if not free:  # The values within the chosen interval are needed again.
            for r in range(runs):
                onward[r, last + 1] = starts[r, last + 1]
            for k in range(last, i, -1):
                shown = onward[0, k + 1] + best_show(table, k, slopes[k, end])[0]
                for r in range(runs):
                    missed = onward[r + 1, k + 1] - table[k, 6] if r + 1 < runs else -np.inf
                    onward[r, k] = max(shown, missed)
        for k in range(i, last + 1):
            y[k] = slopes[k, end]
            shown, choice = best_show(table, k, y[k])
            missed = -table[k, 6]
            if not free:
                shown += onward[0, k + 1]
                missed = missed + onward[run + 1, k + 1] if run + 1 < runs else -np.inf
                run = run + 1 if missed > shown else 0
            choices[k] = ABSENT if missed > shown else choice
        i = last + 1
