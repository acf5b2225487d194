"""Separation by the compiled kernels, for sessions that are long enough to repay loading them."""

from __future__ import annotations

import math

import numpy as np

from scip_dras.compiled.threads import across
from scip_dras.engine.kernels import intervals, paths
from scip_dras.engine.oracles.query import Paths, Query, best_outcomes, patterns_of
from scip_dras.inputs.values import Floats
from scip_dras.model.queue import rate_table

SHOWS = 3
"""The kernels take up to so many outcomes per slot in which the patient comes."""

FEWEST_SLOTS, FEWEST_SLOTS_FOR_LABELS = 400, 70


def repays_compiling(stack: Query, by_labels: bool) -> bool:
    """It depends on the query alone, so that ties fall the same way in every process."""
    size = stack.n * math.sqrt(patterns_of(stack).counts)
    long = size >= (FEWEST_SLOTS_FOR_LABELS if by_labels else FEWEST_SLOTS)
    return long and stack.shows.sum(axis=-1).max() <= SHOWS


def compiled_paths(stack: Query, interval_slopes: Floats | None) -> Paths:
    """The worst day of each query: by the interval recursion, or else by the label search."""
    x, n = np.array(stack.allowances, dtype=float), stack.n
    first = np.argsort(~stack.shows, axis=-1, kind="stable")
    first = first[..., np.minimum(np.arange(SHOWS), first.shape[-1] - 1)]
    tables = np.empty((len(x), n, 2 * SHOWS + 1))
    tables[..., :-1:2] = np.take_along_axis(stack.shows * stack.durations, first, -1)
    tables[..., 1::2] = np.take_along_axis(np.where(stack.shows, stack.charges, np.inf), first, -1)
    tables[..., -1] = np.where(stack.shows, np.inf, stack.charges).min(axis=-1)
    choices, slopes = np.empty(x.shape, np.int8), np.empty(x.shape)
    search = paths.label_paths if interval_slopes is None else paths.interval_paths
    costs = rate_table(stack.costs) if interval_slopes is None else interval_slopes

    rules = patterns_of(stack).runs, patterns_of(stack).missed

    def work(start: int, end: int) -> None:
        own = slice(start, end)
        search(tables[own], x[own], costs, *rules, choices[own], slopes[own])

    across(len(x), n * n * patterns_of(stack).counts, work)
    outcomes = best_outcomes(stack, choices != intervals.ABSENT, slopes)
    gains = (stack.shows * stack.durations - x[..., None]) * slopes[..., None] - stack.charges
    return Paths(
        np.take_along_axis(gains, outcomes[..., None], -1).sum(axis=(1, 2)), outcomes, slopes
    )
