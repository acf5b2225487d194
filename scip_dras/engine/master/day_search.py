"""Cutting planes for the mean cost of known days on a grid, with one θ per slot.

As in `kernels.grid`, the server has idled for D_i = max over j <= i of (a_j - P_j) by slot i, and
the cost is linear in the arrivals a and the D_i. Each θ_i is kept above the Lovász extension of the
mean D_i. Few arrivals bear on each, so the rows are sparse.
"""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from scip_dras.ambiguity.distribution import Distribution
from scip_dras.engine.allowed import allowed_start, roundings
from scip_dras.engine.linear.cutting import cutting_planes
from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.linear.rows import NO_COLUMN, Rows
from scip_dras.engine.master.flow import DUST
from scip_dras.engine.master.schedule import add_schedule
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.samples import Lattice
from scip_dras.engine.scaling import Instance
from scip_dras.engine.stopping import Deadline
from scip_dras.engine.tracker import Tracker
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.certificate import Witness
from scip_dras.model.queue import day_costs

REACH, SHARES = 0.4, (0.03, 0.5)
"""It separates so many steps from the best schedule, within these shares of the way to the LP's."""

PATIENCE = 4
"""A cut that has been slack for so many rounds is dropped."""


class DaySearch(Tracker[Floats]):
    """Minimises the instance's objective as the mean over `days`, given in the user's units.

    It closes the gap without branching, unless the rules tie lengths.
    """

    def __init__(
        self, instance: Instance, days: Distribution, start: Floats, gap: float, monitor: Monitor
    ) -> None:
        assert instance.step is not None
        n, self._term = instance.n, instance.terms[0]
        super().__init__(monitor, 0.0, gap, self._term.units.noise / 10)
        self._instance, self._days, rates = instance, days, self._term.rates
        self._lattice = Lattice(instance.step, np.eye(1, n, n - 1)[0] * instance.horizon)
        self._durations = days.durations / self._term.units.time
        self._before = np.cumsum(days.shows * self._durations, axis=1).T.copy()
        self._waits = np.append((rates.wait + rates.patient_wait)[1:], rates.overtime)
        self._weights = np.maximum(self._waits + rates.idle - np.append(rates.idle[1:], 0), 0)
        self._constant = float(self._waits @ self._before @ days.probabilities)

        self._lp = lp = LinearProgram()
        self._x = add_schedule(lp, instance, on_grid=True)
        self._times, self._thetas = lp.add_columns(n), lp.add_columns(n, lower=0.0)
        earlier = np.append(NO_COLUMN, self._times[:-1])
        lp.add_rows(Rows.of((self._x, 1), (self._times, -1), (earlier, 1), upper=0))
        lp.minimise(np.append(self._thetas, self._times), np.append(self._weights, -self._waits))
        self._first_cut = lp.size[0]
        self._points: list[Floats] = []
        self._cuts = np.zeros((0, 3), dtype=np.int64)
        """For each cut: its point, its slot, and the rounds for which it has been slack."""
        self._flows = np.zeros(0)
        self._start = allowed_start(instance, start)

    def run(self) -> None:
        """Search until the bounds meet or nothing is left to add."""
        self.monitor.stats.cuts += self._separate(self._start, None)
        cutting_planes(self._lp, self._cut, self.monitor)

    def witnesses(self, deadline: Deadline) -> tuple[Witness, ...]:
        """The days, with the slopes behind the bound of the last master that was solved."""
        if not len(self._flows):
            return ()
        n, rises = self._instance.n, np.zeros(self._before.shape)
        flows, (points, slots) = self._flows, self._cuts[: len(self._flows), :2].T
        totals = np.maximum(np.bincount(slots, flows, n), self._weights)
        flows = flows * (self._weights / np.maximum(totals, DUST))[slots]
        for k in np.unique(points[flows > 0]).tolist():
            own = np.bincount(slots, flows * (points == k), n)
            for j, gains in self._climb(*self._chain(self._points[k])):
                deadline.check()
                rises[j] += own[j:] @ gains / self._lattice.step
        slopes = np.cumsum((self._waits[:, None] - rises)[::-1], axis=0)[::-1].T
        days = self._days
        return (Witness(0, 1.0, days, days.probabilities, slopes * self._term.units.rate),)

    def _cut(self, bound: float, point: Floats) -> int:
        self._flows = np.maximum(self._lp.duals()[self._first_cut :], 0)
        self._cuts[:, 2] = (self._cuts[:, 2] + 1) * self._lp.slack_rows()[self._first_cut :]
        old = self._cuts[:, 2] >= PATIENCE
        # Only after the bound has risen, so that the search cannot go round in circles.
        if old.any() and bound + self._constant > self.bound + 1e-9:
            self._lp.drop_rows(self._first_cut + np.flatnonzero(old))
            self._cuts, self._flows = self._cuts[~old], self._flows[~old]
        self.prove(bound + self._constant)
        assert self.best is not None
        far = np.abs(np.cumsum(point[self._x] - self.best)).max() / self._lattice.step
        for step in (np.clip(REACH / max(far, REACH), *SHARES), 1.0):
            if self.closed:
                break
            if added := self._separate(self.best + step * (point[self._x] - self.best), point):
                return added
        return 0

    def _separate(self, x: Floats, point: Floats | None) -> int:
        """Try the best schedule on the chain through `x`, and add the cuts that `point` breaks."""
        started, probabilities = time.perf_counter(), self._days.probabilities
        corner, turns, idled = chain = self._chain(x)
        levels, table = idled @ probabilities, np.zeros((len(x), len(x)))
        for j, gains in self._climb(*chain):
            self.monitor.deadline.check()
            table[j:, j] = gains @ probabilities / self._lattice.step
        self._try(x, corner, turns, self._weights @ table - self._waits)
        self.monitor.stats.oracle_time += time.perf_counter() - started
        self.monitor.stats.oracle_calls += 1
        table[table < 1e-13] = 0
        rows = Rows.of(
            (self._thetas, 1), (self._times[None], -table), lower=levels - table @ corner
        )
        violated = True if point is None else rows.violations(point) > 1e-9
        if len(slots := np.flatnonzero(violated & (self._weights > 0))):
            self._lp.add_rows(rows.take(slots))
            new = np.column_stack(np.broadcast_arrays(len(self._points), slots, 0))
            self._cuts = np.vstack([self._cuts, new])
            self._points.append(x)
        return len(slots)

    def _try(self, x: Floats, corner: Floats, turns: Ints, rises: Floats) -> None:
        """Offer the cheapest of the schedules on a chain that `x` is a mean of."""
        step, instance = self._lattice.step, self._instance
        shares = -np.diff((np.cumsum(x) - corner)[turns] / step, prepend=1, append=0)
        costs = np.where(shares > 1e-6, np.append(0, np.cumsum(rises[turns])), np.inf)
        times = corner.copy()
        times[turns[: costs.argmin()]] += step
        [rounded], days = roundings(np.diff(times, prepend=0), instance, 1), self._days
        daily = day_costs(self._term.rates, rounded, days.shows > 0, self._durations)
        self.offer(rounded, float(days.probabilities @ daily))

    def _chain(self, x: Floats) -> tuple[Floats, Ints, Floats]:
        """The grid times below the ends of `x`, their turns, and the D (n, days) at those times."""
        corner, turns = self._lattice.chain(x)
        idled = np.maximum.accumulate(np.maximum(corner[1:, None] - self._before, 0), axis=0)
        return corner[1:], turns - 1, idled

    def _climb(self, corner: Floats, turns: Ints, idled: Floats) -> Iterator[tuple[int, Floats]]:
        """Move each time j a step up in its turn, and yield what that adds to the D from j on."""
        for j in turns.tolist():
            gains = np.maximum(corner[j] + self._lattice.step - self._before[j] - idled[j:], 0)
            idled[j:] += gains
            yield j, gains
