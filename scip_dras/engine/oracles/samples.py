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
from scip_dras.model.queue import rate_table

STEPS_BETWEEN_CHECKS = 200_000_000
"""Steps of an inner loop after which the clock and Ctrl-C are looked at."""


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


class WorstDays(NamedTuple):
    """Per sample: the outcomes and slopes (N, n), and `totals` (N, 3) as the kernels fill them."""

    outcomes: Bytes
    slopes: Floats
    totals: Floats

    @property
    def excesses(self) -> Floats:
        return self.totals[:, 0]


class SampleOracle:
    """Finds the worst day near each sample of one term."""

    def __init__(self, term: Term) -> None:
        if not isinstance(term.support, SampleSupport):
            raise InputError("method 'samples' needs a Wasserstein set; use method 'auto'")
        self.support, self._rates = term.support, rate_table(term.rates)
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
        chain = lattice and (*lattice.chain(x), lattice.step)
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
                across(min(size, len(days) - offset), self._steps, work)
        finally:
            monitor.stats.oracle_time += time.perf_counter() - started
        monitor.stats.oracle_calls += len(days)
        return found
