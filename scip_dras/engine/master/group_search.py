"""Cutting planes for Wasserstein sets, on a master whose size does not depend on the samples."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.master.flow import DUST
from scip_dras.engine.master.group_witness import GroupCut, group_witness
from scip_dras.engine.master.groups import GroupedDual, Probe
from scip_dras.engine.master.master import Incumbent
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.samples import Lattice
from scip_dras.engine.scaling import Instance, likeliest_roundings, snap
from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Witness

STEP = 0.2
"""Where to separate, on the way from the best point so far to the master's point."""

PATIENCE = 5
"""A cut that has been slack for so many rounds is dropped."""

ROUNDS_PER_ROUNDING, ROUNDINGS = 10, 8


class GroupSearch:
    """Solves an instance, or evaluates the schedule `fixed`.

    On the instance's grid, the cuts are those of the grid, and the search ends where they do. A
    gap can then remain, unless the problem is a plain sample average.

    Attributes:
        bound, best: as for `Master`.
        cuts: what each of the master's cuts was made from.
    """

    def __init__(
        self, instance: Instance, fixed: Floats | None = None, start: Floats | None = None
    ) -> None:
        self.instance, self.bound = instance, 0.0
        self.best: Incumbent | None = None
        self.cuts: list[GroupCut] = []
        self._lp = LinearProgram()
        self._lattice: Lattice | None = None
        self._x = self._add_schedule(fixed)
        self._duals = [GroupedDual(self._lp, term, self._x) for term in instance.terms]
        self._lp.minimise(self._duals[0].value_columns, self._duals[0].value_weights)
        limits = [
            Rows.of((dual.value_columns[None], -dual.value_weights), lower=-dual.term.at_most)
            for dual in self._duals[1:]
        ]
        self._limit_rows = np.array([self._lp.add_rows(row)[0] for row in limits], dtype=np.int64)
        self._caps = np.array(
            [term.at_most * (1 + 1e-9) + term.units.noise for term in instance.terms]
        )
        self._first_cut = self._lp.size[0]
        self._flows, self._ages = np.zeros(0), np.zeros(0, dtype=np.int64)
        self._centre, self._values = np.zeros(self._lp.size[1]), np.zeros(0)
        self._centre[self._x] = next(x for x in (fixed, start, instance.guess) if x is not None)
        for dual in self._duals:
            # Near this price no sample moves. Above the best price the value rises only gently.
            rates = dual.term.rates
            steepest = rates.overtime + (rates.wait + rates.patient_wait)[1:].sum()
            self._centre[dual.prices] = dual.oracle.support.moves * max(steepest, rates.idle.max())
        self._dropped_at = -math.inf

    @property
    def objective(self) -> float:
        return float(self.best.values[0]) if self.best else math.inf

    @property
    def schedule(self) -> Floats:
        """The most promising allowances so far, which may be off the grid or break a limit."""
        return self._centre[self._x]

    def within(self, gap: float, value: float | None = None) -> bool:
        """Whether the bound has met `value`, by default that of the best schedule."""
        value = self.objective if value is None else value
        slack = gap * value + self.instance.terms[0].units.noise / 10
        return value < math.inf and value - self.bound <= slack

    def run(self, gap: float, monitor: Monitor) -> None:
        """Search until the bounds meet, nothing is left to add, or the limits prove impossible."""
        monitor.deadline.check()
        self._add(self._probe(self._centre.copy(), monitor), None, monitor)
        rounds, before = 0, -math.inf
        while (point := self._solve(monitor)) is not None and not self._done(gap):
            stalled, before = 0 < self.bound <= before * (1 + 1e-9), self.bound
            if self._lattice and rounds % ROUNDS_PER_ROUNDING == 0:
                self._offer(snap(self.schedule, self.instance.horizon, self.instance.step), monitor)
            rounds, added = rounds + 1, 0
            for step in (1.0,) if stalled else (STEP, 1.0):
                if not added and not self._done(gap):
                    trial = point + (1 - step) * (self._centre - point)
                    added = self._add(self._probe(trial, monitor), point, monitor)
            monitor.report(self.bound, self.objective)
            if not added or self._done(gap):
                break
        monitor.report(self.bound, self.objective)

    def _done(self, gap: float) -> bool:
        """On a grid, the cuts have also done their part once they are exact at the centre."""
        allowed = self._lattice is not None and (self._values <= self._caps).all()
        return self.within(gap) or bool(allowed and self.within(gap / 2, self._values[0]))

    def round_off(self, gap: float, monitor: Monitor, exactly: bool) -> None:
        """Try the likeliest roundings of the best point so far, until one is within `gap`."""
        for allowances in likeliest_roundings(self.schedule, self.instance, ROUNDINGS):
            if not self.within(gap):
                self._offer(allowances, monitor, gap / 4 if exactly else None)
                monitor.report(self.bound, self.objective)

    def _offer(self, allowances: Floats, monitor: Monitor, gap: float | None = None) -> None:
        """Try a schedule on the grid: at the centre's prices, or at its own to within `gap`."""
        point = self._centre.copy()
        point[self._x] = allowances
        for dual in self._duals if gap is not None else ():
            alone = replace(self.instance, terms=(replace(dual.term, at_most=math.inf),))
            search = GroupSearch(alone, fixed=allowances)
            search.run(gap or 0.0, monitor.aside())
            assert search.best is not None
            point[dual.prices] = search.best.prices[0]
        self._keep([dual.probe(dual.arguments_at(point), monitor) for dual in self._duals])

    def used_cuts(self) -> list[tuple[GroupCut, float]]:
        """The cuts behind the bound, with their dual values."""
        flows = self._flows[self._first_cut :].tolist()
        return [(cut, flow) for cut, flow in zip(self.cuts, flows, strict=False) if flow > DUST]

    def witnesses(self) -> tuple[Witness, ...]:
        """The worst cases behind the bound of the last master that was solved."""
        if not len(self._flows):
            return ()
        used, unit, found = self.used_cuts(), self.instance.terms[0].units.value, []
        for k, multiplier in enumerate([1.0, *self._flows[self._limit_rows]]):
            if multiplier > 1e-9:
                dual = self._duals[k]
                shares = multiplier * np.diff(dual.edges) / dual.edges[-1]
                own = [(cut, flow / shares[cut.group]) for cut, flow in used if cut.term == k]
                in_units = float(multiplier * unit / dual.term.units.value)
                found.append(group_witness(dual, own, k, in_units))
        return tuple(found)

    def _add_schedule(self, fixed: Floats | None) -> np.ndarray:
        instance, lower = self.instance, np.zeros(self.instance.n)
        if fixed is not None:
            x = self._lp.add_columns(instance.n, fixed, fixed)
            self._lp.add_rows(Rows.of((x[:1], 1), lower=-np.inf))  # An LP needs a row.
            return x
        if instance.step is not None:
            self._lattice = Lattice(instance.step, np.append(lower[1:], instance.horizon))
            lower[-1] = max(instance.horizon - instance.points * instance.step, 0.0)
        x = self._lp.add_columns(instance.n, lower)
        self._lp.add_rows(Rows.of((x[None], 1), lower=instance.horizon, upper=instance.horizon))
        return x

    def _solve(self, monitor: Monitor) -> Floats | None:
        started = time.perf_counter()
        try:
            self._drop_slack_cuts()
            solution = self._lp.solve(monitor)
        finally:
            monitor.stats.master_time += time.perf_counter() - started
        monitor.stats.rounds += 1
        if solution is None:
            self.bound = math.inf
            return None
        self.bound, self._flows = max(self.bound, solution[0]), np.maximum(self._lp.duals(), 0)
        ages = np.append(self._ages, np.zeros(len(self.cuts) - len(self._ages), dtype=np.int64))
        self._ages = np.where(self._lp.slack_rows()[self._first_cut :], ages + 1, 0)
        return solution[1]

    def _drop_slack_cuts(self) -> None:
        """Only after the bound has risen, so that the search cannot go round in circles."""
        old = self._ages >= PATIENCE
        if old.sum() > max(len(old) // 3, 20) and self.bound > self._dropped_at + 1e-9:
            self._lp.drop_rows(self._first_cut + np.flatnonzero(old))
            gone = set(np.flatnonzero(old).tolist())
            self.cuts = [cut for k, cut in enumerate(self.cuts) if k not in gone]
            self._flows = np.delete(self._flows, self._first_cut + np.flatnonzero(old))
            self._ages, self._dropped_at = self._ages[~old], self.bound

    def _probe(self, point: Floats, monitor: Monitor) -> list[Probe]:
        """Probe each term, and move the centre there if that is better, limits included."""
        lattice = self._lattice
        probes = [dual.probe(dual.arguments_at(point), monitor, lattice) for dual in self._duals]
        values = np.array([probe.value for probe in probes])
        if not len(self._values) or self._merit(values) < self._merit(self._values):
            self._centre, self._values = point.copy(), values
            for dual, probe in zip(self._duals, probes, strict=True):
                self._centre[dual.threshold] = probe.threshold
        if lattice is None:
            self._keep(probes)
        return probes

    def _merit(self, values: Floats) -> float:
        if len(values) == 1:
            return float(values[0])
        penalties = 1 + 2 * self._flows[self._limit_rows] if len(self._flows) else 1.0
        return float(values[0] + (np.maximum(values[1:] - self._caps[1:], 0) * penalties).sum())

    def _keep(self, probes: list[Probe]) -> None:
        values = np.array([probe.value for probe in probes])
        if values[0] < self.objective and (values <= self._caps).all():
            prices = tuple(probe.arguments[-2:-1] for probe in probes)
            self.best = Incumbent(probes[0].arguments[:-2], prices, values)

    def _add(self, probes: list[Probe], point: Floats | None, monitor: Monitor) -> int:
        """Add the cuts that `point` violates, and count them."""
        before = len(self.cuts)
        for k, (dual, probe) in enumerate(zip(self._duals, probes, strict=True)):
            groups = np.arange(len(dual.thetas))
            if point is not None:
                shortfalls = probe.levels(point[dual.arguments]) - point[dual.thetas]
                groups = groups[shortfalls > 1e-10]
            if len(groups):
                self._lp.add_table(*dual.table(probe, groups))
                self.cuts += [
                    GroupCut(k, g, probe.arguments, self._lattice) for g in groups.tolist()
                ]
        monitor.stats.cuts += len(self.cuts) - before
        return len(self.cuts) - before
