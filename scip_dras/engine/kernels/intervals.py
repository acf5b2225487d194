"""The worst day as a longest path through (slot, end of its interval, no-shows so far).

A day's options are a `table` (n, 7): three pairs of (work, charge) for a show, then the charge for
a no-show. An infinite charge rules an option out. A choice is 0, 1 or 2, or `ABSENT`.
The rules on no-shows come as the `streaks` and `missed` of `Patterns`.
"""

from __future__ import annotations

import numpy as np

from scip_dras.compiled.kernel import inlined, kernel
from scip_dras.inputs.values import Bytes, Floats, Ints

ABSENT = 3


@inlined
def best_show(table: Floats, i: int, slope: float) -> tuple[float, int]:
    """The largest reward of a show in slot i at this slope, and the choice that earns it."""
    best, choice = table[i, 0] * slope - table[i, 1], 0
    for m in (1, 2):
        reward = table[i, 2 * m] * slope - table[i, 2 * m + 1]
        if reward > best:
            best, choice = reward, m
    return best, choice


@kernel
def interval_day(
    table: Floats, x: Floats, slopes: Floats, streaks: int, missed: Ints,
    onward: Floats, starts: Floats, ends: Ints, choices: Bytes, y: Floats,
) -> None:  # fmt: skip
    """Write the worst day into `choices` and `y`.

    `slopes` (n, n + 1) are π_ij. A state is a streak of no-shows with their count so far, and each
    count has `streaks` states. `onward` (states + 1, n + 1), `starts` and `ends`
    (states, n + 1) are scratch.
    """
    n, states = len(x), len(starts)
    free = missed[0] == 0
    for state in range(states):
        starts[state, n] = onward[state, n] = 0.0
    for i in range(n - 1, -1, -1):
        w0, c0, w1, c1 = table[i, 0] - x[i], table[i, 1], table[i, 2] - x[i], table[i, 3]
        w2, c2, w3, c3 = table[i, 4] - x[i], table[i, 5], -x[i], table[i, 6]
        for state in range(states):
            onward[state, i] = starts[state, i + 1]
        # Slices, because loops that count from 0 need no checks for negative indices.
        pi, showing = slopes[i, i:], onward[states, i:]
        if free:
            best, end, ahead = -np.inf, 0, onward[0, i:]
            for j in range(len(pi)):
                p = pi[j]
                reward = max(max(w0 * p - c0, w1 * p - c1), max(w2 * p - c2, w3 * p - c3))
                ahead[j] = total = ahead[j] + reward
                if total > best:
                    best, end = total, j
            starts[0, i], ends[0, i] = best, i + end
            continue
        # A no-show leads to a later state, so each can be overwritten in its turn.
        for state in range(states):
            best, end, ahead, longer = -np.inf, 0, onward[state, i:], onward[missed[state], i:]
            if state % streaks == 0:
                for j in range(len(pi)):
                    p = pi[j]
                    showing[j] = ahead[j] + max(max(w0 * p - c0, w1 * p - c1), w2 * p - c2)
            charge = c3 if missed[state] < states else np.inf
            for j in range(len(pi)):
                ahead[j] = total = max(showing[j], longer[j] + w3 * pi[j] - charge)
                if total > best:
                    best, end = total, j
            starts[state, i], ends[state, i] = best, i + end

    i = state = 0
    while i < n:
        end = ends[state, i]
        last = min(end, n - 1)
        if not free:  # The values within the chosen interval are needed again.
            for s in range(states):
                onward[s, last + 1] = starts[s, last + 1]
            for k in range(last, i, -1):
                reward = best_show(table, k, slopes[k, end])[0]
                for s in range(states):
                    away = onward[missed[s], k + 1] - table[k, 6] if missed[s] < states else -np.inf
                    onward[s, k] = max(onward[s - s % streaks, k + 1] + reward, away)
        for k in range(i, last + 1):
            y[k] = slopes[k, end]
            shown, choice = best_show(table, k, y[k])
            away = -table[k, 6]
            if not free:
                shown += onward[state - state % streaks, k + 1]
                away = away + onward[missed[state], k + 1] if missed[state] < states else -np.inf
                state = missed[state] if away > shown else state - state % streaks
            choices[k] = ABSENT if away > shown else choice
        i = last + 1


@kernel
def interval_paths(
    tables: Floats,
    x: Floats,
    pi: Floats,
    streaks: int,
    missed: Ints,
    choices: Bytes,
    slopes: Floats,
) -> None:
    """Run `interval_day` for each of a stack of `tables` (Q, n, 7)."""
    n = x.shape[1]
    states = len(missed)
    onward, starts = np.empty((states + 1, n + 1)), np.empty((states, n + 1))
    ends = np.empty((states, n + 1), np.int64)
    for k in range(len(x)):
        interval_day(
            tables[k], x[k], pi, streaks, missed, onward, starts, ends, choices[k], slopes[k]
        )
