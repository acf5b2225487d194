"""Separation as a longest path through (slot, end of its interval, run of no-shows)."""

from __future__ import annotations

import numpy as np

from scip_dras.ambiguity.no_shows import run_states
from scip_dras.engine.oracles.compiled import compiled_paths, repays_compiling
from scip_dras.engine.oracles.labels import label_paths
from scip_dras.engine.oracles.query import Abilities, Paths, Query, best_outcomes, part
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.queue import Rates

STATES_AT_ONCE = 30_000_000


def worst_paths(stack: Query) -> Paths:
    """The worst day of each query in a stack."""
    n = stack.n
    size = n * (n + 1) * (run_states(stack.window, n) + 8)
    by_labels = bool(stack.costs.patient_wait[1:].any())
    if repays_compiling(stack, by_labels):
        return compiled_paths(stack, None if by_labels else interval_slopes(stack.costs))
    if by_labels or size > STATES_AT_ONCE:
        return label_paths(stack)
    chunk = STATES_AT_ONCE // size
    starts = range(0, len(stack.allowances), chunk)
    found = [_longest_paths(part(stack, slice(at, at + chunk))) for at in starts]
    return Paths(*map(np.concatenate, zip(*found, strict=True)))


class PathOracle:
    """The longest path, or the label search if patients' own waiting has a cost."""

    abilities = Abilities(search=worst_paths)

    def __init_subclass__(cls) -> None:
        # The search would bypass whatever a subclass does in `worst_outcomes`.
        cls.abilities = vars(cls).get("abilities", Abilities())

    def worst_outcomes(self, query: Query) -> Ints:
        return worst_paths(part(query, None)).outcomes[0]


class AutoOracle(PathOracle):
    """The path oracle, with leave to start from rows that no separation has asked for."""

    abilities = Abilities(search=worst_paths, seeds=True)


def interval_slopes(rates: Rates) -> Floats:
    """(n, n + 1) π_ij of (EC.3) without `patient_wait`. Entries with j < i mean nothing."""
    waited = np.cumsum(rates.wait)
    return np.append(waited - rates.idle, waited[-1] + rates.overtime) - waited[:, None]


def _longest_paths(stack: Query) -> Paths:
    count, n = stack.allowances.shape
    runs = run_states(stack.window, n)
    slopes = interval_slopes(stack.costs)[:, None, :]

    # Gains of a show and of a no-show, indexed by (slot, query, end of the interval).
    present = np.full((n, count, n + 1), -np.inf)
    charges = np.where(stack.shows, stack.charges, np.inf)
    for m in np.flatnonzero(stack.shows.any(axis=(0, 1))):
        gain = (stack.durations[..., m] - stack.allowances).T[..., None] * slopes
        gain -= charges[..., m].T[..., None]
        np.maximum(present, gain, out=present)
    absent = -stack.allowances.T[..., None] * slopes
    absent -= np.where(stack.shows, np.inf, stack.charges).min(axis=-1).T[..., None]

    # Backwards. Column i of `onward` is overwritten with the best new interval from slot i + 1.
    onward = np.zeros((runs, count, n + 1))
    stays_away = np.zeros((n, runs, count, n + 1), dtype=bool)
    best_end = np.zeros((n, runs, count), dtype=np.int64)
    free = stack.window > n
    may_miss, after_miss = (slice(None), slice(None)) if free else (slice(-1), slice(1, None))
    for i in reversed(range(n)):
        live = onward[..., i:]
        showing = live[0] + present[i, :, i:]
        missing = live[after_miss] + absent[i, :, i:]
        np.greater(missing, showing, out=stays_away[i, may_miss, :, i:])
        live[-1] = showing
        np.maximum(missing, showing, out=live[may_miss])
        best_end[i] = live.argmax(axis=-1) + i
        onward[..., max(i - 1, 0)] = live.max(axis=-1)

    query = np.arange(count)
    end, run = np.full(count, -1), np.zeros(count, dtype=np.int64)
    ends, missed = np.empty((count, n), dtype=np.int64), np.empty((count, n), dtype=bool)
    for i in range(n):
        ends[:, i] = end = np.where(end < i, best_end[i][run, query], end)
        missed[:, i] = away = stays_away[i][run, query, end]
        if not free:
            run = (run + 1) * away
    chosen = slopes[np.arange(n), 0, ends]
    return Paths(onward[0, :, 0], best_outcomes(stack, ~missed, chosen), chosen)
