"""The worst day when waiting is charged only to patients who come, by the label search.

A label is a linear piece of the value to come, as a function of the backlog. Labels are rows of a
`pool`, and a list of them is a range of rows, by rising slope. Tables are as in `intervals`.
"""

from __future__ import annotations

import numpy as np

from scip_dras.compiled.kernel import inlined, kernel
from scip_dras.engine.kernels.intervals import ABSENT, best_show
from scip_dras.inputs.values import Bytes, Floats, Ints

SLOPE, VALUE, FROM, Y, CHOICE, NEXT = range(6)
"""A label's columns. It is highest from the backlog `FROM`; `NEXT` is the row that it extends."""


@inlined
def _extend(
    pool: Floats, known: tuple[int, int], labels: tuple[int, int], top: int,
    table: Floats, i: int, show: bool, x: float, wait: float, idle: float, most: float,
) -> tuple[int, int]:  # fmt: skip
    """Take `labels` back through slot i, and merge them with the `known` ones.

    The highest of both, over backlogs from 0 to `most`, are written to the pool from row `top`.
    Returns their range of rows.
    """
    start, k = top, known[0]
    # One more than the labels: the server may idle, which leaves the next slot with backlog 0.
    m = labels[0] - 1 if labels[0] < labels[1] and (show or table[i, 6] < np.inf) else labels[1]
    while k < known[1] or m < labels[1]:
        y = np.inf if m == labels[1] else -idle if m < labels[0] else pool[m, SLOPE]
        if k < known[1] and pool[k, SLOPE] <= y + wait:
            slope, value, y = pool[k, SLOPE], pool[k, VALUE], pool[k, Y]
            choice, onward = int(pool[k, CHOICE]), int(pool[k, NEXT])
            k += 1
        else:
            onward = max(m, labels[0])
            reward, choice = best_show(table, i, y) if show else (-table[i, 6], ABSENT)
            slope, value = y + wait, pool[onward, VALUE] + reward - x * y
            m += 1
        since = 0.0
        while top > start:
            rise, fall = slope - pool[top - 1, SLOPE], pool[top - 1, VALUE] - value
            crossing = fall / rise if rise > 0 else np.inf if fall >= 0 else -np.inf
            if crossing > pool[top - 1, FROM]:
                since = crossing
                break
            top -= 1
        if since <= most:
            pool[top, SLOPE], pool[top, VALUE], pool[top, FROM] = slope, value, since
            pool[top, Y], pool[top, CHOICE], pool[top, NEXT] = y, choice, onward
            top += 1
    return start, top


@kernel
def label_day(
    table: Floats, x: Floats, rates: Floats, streaks: int, missed: Ints,
    pool: Floats, lists: Ints, choices: Bytes, y: Floats,
) -> bool:  # fmt: skip
    """Write the worst day into `choices` and `y`, or say that the `pool` (rows, 6) is too small.

    `rates` are those of `rate_table`. `lists` (2, states, 2) is scratch for the labels of each
    state that the rules on no-shows reach, on the slots after this one and with it.
    """
    n, states, backlog = len(x), len(missed), 0.0
    for i in range(n):
        y[i] = backlog  # The largest possible, until the slopes replace it.
        backlog = max(backlog + max(max(table[i, 0], table[i, 2]), table[i, 4]) - x[i], 0.0)
    pool[0, SLOPE], pool[0, VALUE], top = rates[0, n], 0.0, 1
    for state in range(states):
        lists[n % 2, state, 0], lists[n % 2, state, 1] = 0, state == 0
    for i in range(n - 1, -1, -1):
        new, old = i % 2, 1 - i % 2
        for state in range(states):
            lists[new, state, 0] = lists[new, state, 1] = 0
        for turn in range(2 * states):
            show = turn < states
            state = turn if show else turn - states
            after = turn - turn % streaks if show else missed[state]
            labels = (lists[old, state, 0], lists[old, state, 1])
            if after == states or labels[0] == labels[1]:
                continue
            known = (lists[new, after, 0], lists[new, after, 1])
            if top + known[1] - known[0] + labels[1] - labels[0] + 1 > len(pool):
                return False
            wait = rates[0, i] + rates[1, i] * show
            extended = _extend(
                pool, known, labels, top, table, i, show, x[i], wait, rates[2, i], y[i]
            )
            lists[new, after, 0], lists[new, after, 1] = extended
            top = extended[1]
    label = -1
    for state in range(states):
        first = lists[0, state, 0]
        if first < lists[0, state, 1] and (label < 0 or pool[first, VALUE] > pool[label, VALUE]):
            label = first
    for i in range(n):
        choices[i], y[i], label = int(pool[label, CHOICE]), pool[label, Y], int(pool[label, NEXT])
    return True


@kernel
def label_paths(
    tables: Floats, x: Floats, rates: Floats, streaks: int, missed: Ints,
    choices: Bytes, slopes: Floats,
) -> None:  # fmt: skip
    """Run `label_day` for each of a stack of `tables` (Q, n, 7), with a pool that grows."""
    n = x.shape[1]
    pool, lists = np.empty((8 * n, 6)), np.empty((2, len(missed), 2), np.int64)
    for k in range(len(x)):
        while not label_day(
            tables[k], x[k], rates, streaks, missed, pool, lists, choices[k], slopes[k]
        ):
            pool = np.empty((2 * len(pool), 6))
