"""Separation for all samples of a Wasserstein set at once, by the compiled kernels."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scip_dras.ambiguity.ball import SampleSupport
from scip_dras.compiled.threads import across
from scip_dras.engine.kernels import grid, samples
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.path import interval_slopes
from scip_dras.engine.scaling import Term
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Bytes, Floats, Ints
from scip_dras.model.queue import Rates, day_costs, day_slopes, rate_table

STEPS_BETWEEN_CHECKS = 200_000_000
"""Steps of an inner loop after which the clock and Ctrl-C are looked at."""

FEW_DURATIONS = 5000
"""One search on so few weighted days, about those of 40 slots, is over before numba would load."""


@dataclass(frozen=True, eq=False)
class Lattice:
    """The i-th allowance ends at `offsets[i]` plus a multiple of `step`."""

    step: float
    offsets: Floats

    def chain(self, allowances: Floats) -> tuple[Floats, Ints]:
        """The times (n + 1) just below a schedule's, and the order in which to move them up.

        Ties go to the later slot, which keeps every schedule on the way in order.
        """
        ticks = (np.cumsum(allowances) - self.offsets) / self.step
        whole = np.floor(ticks)
        turns = len(ticks) - np.argsort((whole - ticks)[::-1], kind="stable")
        return np.append(0.0, self.offsets + self.step * whole), turns

    def schedules_around(self, allowances: Floats) -> Floats:
        """(m, n) the schedules on that chain of which these allowances are a mean."""
        corner, turns = self.chain(allowances)
        parts = (np.cumsum(allowances) - corner[1:])[turns - 1] / self.step
        shares = -np.diff(parts, prepend=1, append=0)
        moved = np.argsort(turns) < np.flatnonzero(shares > 1e-6)[:, None]
        return np.diff(corner[1:] + self.step * moved, prepend=0)


class WorstDays(NamedTuple):
    """Per sample: the outcomes and slopes (N, n), and `totals` (N, 3) as the kernels fill them."""

    outcomes: Bytes
    slopes: Floats
    totals: Floats

    @property
    def excesses(self) -> Floats:
        return self.totals[:, 0]


class SampleOracle:
    """Finds the worst day near each sample of one term.

    Attributes:
        by_numpy: whether it does without the kernels, which it can for weighted days.
    """

    def __init__(self, term: Term) -> None:
        if not isinstance(term.support, SampleSupport):
            raise InputError("method 'samples' needs a Wasserstein set; use method 'auto'")
        self.support, self._rates = term.support, rate_table(term.rates)
        self._costs = term.rates
        self.by_numpy = self.support.weighted and self.support.days.size <= FEW_DURATIONS
        self._by_labels = bool(term.rates.patient_wait[1:].any())
        self._slopes = interval_slopes(term.rates)
        n, patterns = self.support.n, self.support.patterns
        abreast = patterns.free and not self._by_labels
        searched = n * (n // 10 + 4) if abreast else n * (n // 2 + 10) * patterns.size
        self._steps = searched if self.support.moves else 2 * n

    def worst_days(
        self,
        x: Floats,
        price: float,
        monitor: Monitor,
        lattice: Lattice | None = None,
        among: slice = slice(None),
    ) -> WorstDays:
        """Those of the samples `among`. With a `lattice`, their cuts hold on that lattice only."""
        support, rates, started = self.support, self._rates, time.perf_counter()
        days, x, price = support.days[among], np.array(x), float(price)
        found = WorstDays(
            np.zeros(days.shape, np.int8), np.empty(days.shape), np.empty((len(days), 3))
        )
        chain = (*lattice.chain(x), lattice.step) if lattice else None
        runs, missed = support.patterns.runs, support.patterns.missed

        def work(start: int, end: int) -> None:
            own = slice(offset + start, offset + end)
            out = found.outcomes[own], found.slopes[own], found.totals[own]
            given = days[own], support.ends, x, price
            if support.moves and self._by_labels:
                samples.label_days(*given, rates, runs, missed, *out)
            elif support.moves and support.patterns.free:
                samples.free_days(*given, self._slopes, *out)
            elif support.moves:
                samples.interval_days(*given, self._slopes, runs, missed, *out)
            else:
                samples.queue_days(days[own], x, rates, *out[1:])
            if chain:
                grid.grid_cuts(*given, rates, *chain, *out)

        size = max(STEPS_BETWEEN_CHECKS // self._steps, 64)
        try:
            for offset in range(0, len(days), size):
                if offset:
                    monitor.deadline.check()
                    monitor.pulse()
                if self.by_numpy:
                    _fill_by_numpy(found, self._costs, days, x, chain)
                else:
                    across(min(size, len(days) - offset), self._steps, work)
        finally:
            monitor.stats.oracle_time += time.perf_counter() - started
        monitor.stats.oracle_calls += len(days)
        return found

    def group_cuts(self, days: WorstDays, shares: Floats, edges: Ints, threshold: float) -> Floats:
        """(G, n + 3) the mean cut of each group, as `kernels.samples.group_means` describes it."""
        cuts = np.zeros((len(edges) - 1, self.support.n + 3))
        if self.by_numpy:  # An expectation at radius 0 has neither a threshold nor distances.
            cuts[:, :-3] = np.add.reduceat(shares[:, None] * days.slopes, edges[:-1])
            cuts[:, -1] = np.add.reduceat(shares * days.totals[:, samples.INTERCEPT], edges[:-1])
        else:
            samples.group_means(days.slopes, days.totals, shares, edges, threshold, cuts)
        return cuts


def _fill_by_numpy(
    found: WorstDays,
    rates: Rates,
    days: Floats,
    x: Floats,
    chain: tuple[Floats, Ints, float] | None,
) -> None:
    """What `queue_days` and `grid_cuts` do, for days that have no `patient_wait`."""
    if chain is None:
        found.slopes[:] = day_slopes(rates, x, days > 0, days)
        intercepts = (found.slopes * days).sum(axis=1)
    else:
        corner, turns, step = chain
        wait, _, idle = rate_table(rates)
        rank = np.argsort(turns)
        times = corner[1:] + step * (rank < np.arange(len(x) + 1)[:, None])
        idled = np.maximum.accumulate((times[:, None] - np.cumsum(days, axis=1)).clip(0), axis=2)
        gains = np.diff(idled, axis=0) @ (wait[1:] - np.diff(idle))
        rises = gains[rank].T / step - wait[1:]
        found.slopes[:] = -np.cumsum(rises[:, ::-1], axis=1)[:, ::-1]
        intercepts = day_costs(rates, np.diff(corner), days > 0, days) - rises @ corner[1:]
    found.totals[:, samples.VALUE] = intercepts - found.slopes @ x
    found.totals[:, samples.INTERCEPT], found.totals[:, samples.DISTANCE] = intercepts, 0.0
