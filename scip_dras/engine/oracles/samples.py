"""Separation for all samples of a Wasserstein set at once, by the compiled kernels."""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np

from scip_dras.ambiguity.sample_support import SampleSupport
from scip_dras.compiled.threads import across
from scip_dras.engine.kernels import grid, samples
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.lattice import Lattice
from scip_dras.engine.oracles.path import interval_slopes
from scip_dras.engine.scaling import Term
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Bytes, Floats, Ints
from scip_dras.model.queue import Rates, day_costs, day_slopes, rate_table

STEPS_BETWEEN_CHECKS = 200_000_000
"""Steps of an inner loop after which the clock and Ctrl-C are looked at."""

FEW_DURATIONS = 5000
"""A search on weighted days of so few durations (about 40 slots) ends before numba would load."""


class WorstDays(NamedTuple):
    """The worst day near each sample, as the kernels fill it in.

    `outcomes` and `slopes` are (N, n), and `totals` is (N, 3).
    """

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
        """The worst day near each sample `among`, at these allowances and this price.

        With a `lattice`, their cuts hold on that lattice only.
        """
        support, rates, started = self.support, self._rates, time.perf_counter()
        days, x, price = support.days[among], np.array(x), float(price)
        worst = WorstDays(
            np.zeros(days.shape, np.int8), np.empty(days.shape), np.empty((len(days), 3))
        )
        chain = (*lattice.chain(x), lattice.step) if lattice else None
        streaks, missed = support.patterns.streaks, support.patterns.missed

        def work(start: int, end: int) -> None:
            span = slice(offset + start, offset + end)
            out = worst.outcomes[span], worst.slopes[span], worst.totals[span]
            arguments = days[span], support.ends, x, price
            if support.moves and self._by_labels:
                samples.label_days(*arguments, rates, streaks, missed, *out)
            elif support.moves and support.patterns.free:
                samples.free_days(*arguments, self._slopes, *out)
            elif support.moves:
                samples.interval_days(*arguments, self._slopes, streaks, missed, *out)
            else:
                samples.queue_days(days[span], x, rates, *out[1:])
            if chain:
                grid.grid_cuts(*arguments, rates, *chain, *out)

        size = max(STEPS_BETWEEN_CHECKS // self._steps, 64)
        try:
            for offset in range(0, len(days), size):
                if offset:
                    monitor.deadline.check()
                    monitor.pulse()
                if self.by_numpy:
                    _fill_by_numpy(worst, self._costs, days, x, chain)
                else:
                    across(min(size, len(days) - offset), self._steps, work)
        finally:
            monitor.stats.oracle_time += time.perf_counter() - started
        monitor.stats.oracle_calls += len(days)
        return worst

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
    worst: WorstDays,
    rates: Rates,
    days: Floats,
    x: Floats,
    chain: tuple[Floats, Ints, float] | None,
) -> None:
    """Fill `worst` as `queue_days` and `grid_cuts` would, without loading numba.

    The days must have no `patient_wait`.
    """
    if chain is None:
        worst.slopes[:] = day_slopes(rates, x, days > 0, days)
        intercepts = (worst.slopes * days).sum(axis=1)
    else:
        corner, turns, step = chain
        wait, _, idle = rate_table(rates)
        rank = np.argsort(turns)
        times = corner[1:] + step * (rank < np.arange(len(x) + 1)[:, None])
        idled = np.maximum.accumulate((times[:, None] - np.cumsum(days, axis=1)).clip(0), axis=2)
        changes = np.diff(idled, axis=0) @ (wait[1:] - np.diff(idle))
        rises = changes[rank].T / step - wait[1:]
        worst.slopes[:] = -np.cumsum(rises[:, ::-1], axis=1)[:, ::-1]
        intercepts = day_costs(rates, np.diff(corner), days > 0, days) - rises @ corner[1:]
    worst.totals[:, samples.VALUE] = intercepts - worst.slopes @ x
    worst.totals[:, samples.INTERCEPT], worst.totals[:, samples.DISTANCE] = intercepts, 0.0
