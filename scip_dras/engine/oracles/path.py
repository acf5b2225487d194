"""Separation as a longest path through (slot, end of its interval, no-shows so far)."""

from __future__ import annotations

import math

import numpy as np

from scip_dras.compiled.threads import across
from scip_dras.engine.kernels import intervals, labels
from scip_dras.engine.oracles.labels import label_paths
from scip_dras.engine.oracles.query import Abilities, Paths, Query, best_outcomes, part, patterns_of
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.queue import Rates, rate_table

STATES_AT_ONCE = 30_000_000
"""The most entries of the recursion's table that are held in memory."""

SHOWS = 3
"""The kernels take up to so many outcomes per slot in which the patient comes."""

FEWEST_SLOTS, FEWEST_SLOTS_FOR_LABELS = 400, 70
"""From so many slots on, the kernels repay their loading."""


def worst_paths(stack: Query) -> Paths:
    """The worst day of each query in a stack."""
    n = stack.n
    size = n * (n + 1) * (patterns_of(stack).size + 8)
    by_labels = bool(stack.costs.patient_wait[1:].any())
    if repays_compiling(stack, by_labels):
        return compiled_paths(stack, None if by_labels else interval_slopes(stack.costs))
    if by_labels or size > STATES_AT_ONCE:
        return label_paths(stack)
    chunk = STATES_AT_ONCE // size
    starts = range(0, len(stack.allowances), chunk)
    chunks = [_longest_paths(part(stack, slice(at, at + chunk))) for at in starts]
    return Paths(*map(np.concatenate, zip(*chunks, strict=True)))


class PathOracle:
    """Finds the worst day as a longest path, or by the label search under `patient_wait`."""

    abilities = Abilities(search=worst_paths)

    def __init_subclass__(cls) -> None:
        # The search would bypass whatever a subclass does in `worst_outcomes`.
        cls.abilities = vars(cls).get("abilities", Abilities())

    def worst_outcomes(self, query: Query) -> Ints:
        return worst_paths(part(query, None)).outcomes[0]


class AutoOracle(PathOracle):
    """The default: the path oracle, which also lets a method start from seed arcs."""

    abilities = Abilities(search=worst_paths, seeds=True)


def interval_slopes(rates: Rates) -> Floats:
    """(n, n + 1) the slope of slot i in a busy interval that ends at slot j; n is overtime.

    That is π_ij of (EC.3), without `patient_wait`. Entries with j < i mean nothing.
    """
    waited = np.cumsum(rates.wait)
    return np.append(waited - rates.idle, waited[-1] + rates.overtime) - waited[:, None]


def _longest_paths(stack: Query) -> Paths:
    """The worst day of each query, by the interval recursion in numpy."""
    count, n = stack.allowances.shape
    patterns = patterns_of(stack)
    slopes = interval_slopes(stack.costs)[:, None, :]

    # Rewards of a show and of a no-show, indexed by (slot, query, end of the interval).
    present = np.full((n, count, n + 1), -np.inf)
    charges = np.where(stack.shows, stack.charges, np.inf)
    for m in np.flatnonzero(stack.shows.any(axis=(0, 1))):
        reward = (stack.durations[..., m] - stack.allowances).T[..., None] * slopes
        reward -= charges[..., m].T[..., None]
        np.maximum(present, reward, out=present)
    absent = -stack.allowances.T[..., None] * slopes
    absent -= np.where(stack.shows, np.inf, stack.charges).min(axis=-1).T[..., None]

    # Backwards. Column i of `onward` is overwritten with the best new interval from slot i + 1.
    shape = patterns.counts, patterns.streaks, count
    onward, stays_away = np.zeros((*shape, n + 1)), np.zeros((n, *shape, n + 1), dtype=bool)
    best_end = np.zeros((n, *shape), dtype=np.int64)
    ruled = patterns.cap < n, patterns.window <= n
    may_miss = tuple(slice(-1 if rule else None) for rule in ruled)
    after_miss = tuple(slice(int(rule), None) for rule in ruled)
    for i in reversed(range(n)):
        live = onward[..., i:]
        showing = live[:, :1] + present[i, :, i:]
        missing = live[after_miss] + absent[i, :, i:]
        live[:] = showing
        np.greater(missing, live[may_miss], out=stays_away[i, ..., i:][may_miss])
        np.maximum(missing, live[may_miss], out=live[may_miss])
        best_end[i] = live.argmax(axis=-1) + i
        onward[..., max(i - 1, 0)] = live.max(axis=-1)

    query, moves = np.arange(count), np.stack([patterns.shown, patterns.missed])
    end_of, away_at = best_end.reshape(n, -1, count), stays_away.reshape(n, -1, count, n + 1)
    end, state = np.full(count, -1), np.zeros(count, dtype=np.int64)
    ends, missed = np.empty((count, n), dtype=np.int64), np.empty((count, n), dtype=bool)
    for i in range(n):
        ends[:, i] = end = np.where(end < i, end_of[i][state, query], end)
        missed[:, i] = away = away_at[i][state, query, end]
        if not patterns.free:
            state = moves[away.view(np.int8), state]
    chosen = slopes[np.arange(n), 0, ends]
    return Paths(onward[0, 0, :, 0], best_outcomes(stack, ~missed, chosen), chosen)


def repays_compiling(stack: Query, by_labels: bool) -> bool:
    """Whether the queries are large enough to be worth loading the kernels for.

    It depends on the query alone, so that ties fall the same way in every process.
    """
    size = stack.n * math.sqrt(patterns_of(stack).counts)
    long = size >= (FEWEST_SLOTS_FOR_LABELS if by_labels else FEWEST_SLOTS)
    return long and stack.shows.sum(axis=-1).max() <= SHOWS


def compiled_paths(stack: Query, pi: Floats | None) -> Paths:
    """The worst day of each query, by the compiled kernels.

    With `pi`, the `interval_slopes`, they use the interval recursion, and else the label search.
    """
    x, n = np.array(stack.allowances, dtype=float), stack.n
    first = np.argsort(~stack.shows, axis=-1, kind="stable")
    first = first[..., np.minimum(np.arange(SHOWS), first.shape[-1] - 1)]
    tables = np.empty((len(x), n, 2 * SHOWS + 1))
    tables[..., :-1:2] = np.take_along_axis(stack.shows * stack.durations, first, -1)
    tables[..., 1::2] = np.take_along_axis(np.where(stack.shows, stack.charges, np.inf), first, -1)
    tables[..., -1] = np.where(stack.shows, np.inf, stack.charges).min(axis=-1)
    choices, slopes = np.empty(x.shape, np.int8), np.empty(x.shape)
    search = labels.label_paths if pi is None else intervals.interval_paths
    costs = rate_table(stack.costs) if pi is None else pi

    rules = patterns_of(stack).streaks, patterns_of(stack).missed

    def work(start: int, end: int) -> None:
        span = slice(start, end)
        search(tables[span], x[span], costs, *rules, choices[span], slopes[span])

    across(len(x), n * n * patterns_of(stack).counts, work)
    outcomes = best_outcomes(stack, choices != intervals.ABSENT, slopes)
    rewards = (stack.shows * stack.durations - x[..., None]) * slopes[..., None] - stack.charges
    return Paths(
        np.take_along_axis(rewards, outcomes[..., None], -1).sum(axis=(1, 2)), outcomes, slopes
    )
