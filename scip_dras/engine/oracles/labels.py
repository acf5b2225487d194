"""Separation when waiting is charged only to patients who come (EC.1).

The value to come is convex and piecewise linear in the backlog. Going backwards, keep its linear
pieces, called labels, for each state that the rules on no-shows reach on the remaining slots.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np

from scip_dras.ambiguity.no_shows import Patterns
from scip_dras.engine.oracles.query import Paths, Query, patterns_of
from scip_dras.model.queue import run_queue

Label: TypeAlias = tuple[float, float, Any]
"""Slope, value at backlog 0, and the trail: (outcome, y, the next slot's trail) or None."""

_BY_LINE = itemgetter(0, 1)


def label_paths(stack: Query) -> Paths:
    """The worst day of each query in a stack."""
    work = stack.shows * stack.durations
    backlogs = run_queue(stack.allowances, work.max(axis=-1)).wait
    absent = np.where(stack.shows, np.inf, stack.charges)
    present = np.where(stack.shows, stack.charges, np.inf)
    showing = np.flatnonzero(stack.shows.any(axis=(0, 1))).tolist()
    rates = stack.costs
    wait, idle = rates.wait.tolist(), rates.idle.tolist()
    show_wait = (rates.wait + rates.patient_wait).tolist()
    per_query = (
        stack.allowances,
        work,
        present,
        backlogs,
        absent.min(axis=-1),
        absent.argmin(axis=-1),
    )
    days = []
    for x, works, charges, *rest in zip(*(array.tolist() for array in per_query), strict=True):
        slots = list(zip(wait, idle, x, *rest, strict=True))
        shown = partial(_shown, list(zip(show_wait, x, works, charges, strict=True)), showing)
        days.append(worst_day(slots, shown, rates.overtime, patterns_of(stack)))
    values, outcomes, slopes = zip(*days, strict=True)
    return Paths(np.array(values), np.array(outcomes), np.array(slopes))


def _shown(
    slots: list[tuple[Any, ...]], showing: list[int], i: int, by_streak: list[list[Label]]
) -> list[Label]:
    """The labels of a show in slot i: each later label, extended by each of its outcomes."""
    show_wait, x, work, present = slots[i]
    options = [(m, work[m] - x, present[m]) for m in showing if present[m] < math.inf]
    return [
        (y + show_wait, value + net_work * y - charge, (m, y, trail))
        for y, value, trail in pooled(by_streak)
        for m, net_work, charge in options
    ]


def worst_day(
    slots: Sequence[tuple[Any, ...]],
    with_a_show: Callable[[int, list[list[Label]]], list[Label]],
    overtime: float,
    patterns: Patterns,
) -> tuple[float, list[int], list[float]]:
    """The largest excess, with its outcomes and slopes.

    Args:
        slots: each one's wait and idle rates, allowance and largest backlog, and the charge and
            the outcome of its cheapest no-show.
        with_a_show: extends the labels of one count of no-shows, a list per streak, by a show.
    """
    streaks, missed = patterns.streaks, patterns.missed.tolist()
    by_state: list[list[Label]] = [[(overtime, 0.0, None)], *[[]] * (patterns.size - 1)]
    for i in reversed(range(len(slots))):
        wait, idle, x, backlog, absent, miss = slots[i]
        # The server may idle after this slot, which leaves the next one with backlog 0.
        by_state = [[(-idle, *labels[0][1:]), *labels] if labels else [] for labels in by_state]
        reached: list[list[Label]] = [[] for _ in by_state]
        for state in range(0, patterns.size, streaks):
            reached[state] = with_a_show(i, by_state[state : state + streaks])
        for after, labels in zip(missed, by_state, strict=True):
            if after < patterns.size and absent < math.inf:
                reached[after] += [
                    (y + wait, value - x * y - absent, (miss, y, trail))
                    for y, value, trail in labels
                ]
        by_state = [_envelope(labels, 0.0, backlog) for labels in reached]
    _, best, trail = max((labels[0] for labels in by_state if labels), key=itemgetter(1))
    outcomes, slopes = [], []
    while trail:
        outcome, y, trail = trail
        outcomes.append(outcome)
        slopes.append(y)
    return best, outcomes, slopes


def pooled(by_streak: list[list[Label]]) -> list[Label]:
    """The highest labels of all streaks together, since a show ends any streak."""
    if len(by_streak) == 1:
        return by_streak[0]
    return _envelope([label for labels in by_streak for label in labels], -math.inf, math.inf)


def _envelope(labels: list[Label], least: float, most: float) -> list[Label]:
    """The labels that are highest somewhere from backlog `least` to `most`, by rising slope."""
    labels.sort(key=_BY_LINE)
    highest: list[Label] = []
    starts: list[float] = []
    for label in labels:
        slope, value, _ = label
        start = least
        while highest:
            last = highest[-1]
            if slope > last[0]:
                crossing = (last[1] - value) / (slope - last[0])
                if crossing > starts[-1]:
                    start = crossing
                    break
            highest.pop()
            starts.pop()
        if start <= most:
            highest.append(label)
            starts.append(start)
    return highest
