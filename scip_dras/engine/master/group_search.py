"""Cutting planes for Wasserstein sets, on a master whose size does not depend on the samples."""

from __future__ import annotations

import math

import numpy as np

from scip_dras.engine.allowed import allowed_start, roundings
from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.master.flow import DUST
from scip_dras.engine.master.group_witness import GroupCut, group_witness
from scip_dras.engine.master.groups import GroupedDual, Separated
from scip_dras.engine.master.master import Incumbent, Master
from scip_dras.engine.master.schedule import add_schedule
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.lattice import Lattice
from scip_dras.engine.scaling import Instance, alone
from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Witness

STEP = 0.2
"""Where to separate, as a share of the way from the best point so far to the master's point."""

REACH, SHARES = 0.4, (0.03, 0.5)
"""On a grid, separate `REACH` steps from the centre, but within these shares of the way."""

PATIENCE = 5
"""A cut that has been slack for so many rounds is dropped."""

ROUNDS_PER_ROUNDING, ROUNDINGS = 10, 8
"""How often the centre is rounded to the grid, and how many roundings are tried at the end."""


class GroupSearch(Master[GroupedDual]):
    """Solves an instance, or evaluates the schedule `fixed`, with summed cuts of samples.

    It separates between the master's point and a centre, which is the best point so far.

    If the instance has a grid, it uses the grid's stronger cuts, and ends when none is violated. A
    gap can then remain, unless the problem is a plain sample average.
    """

    name = "samples"

    def __init__(
        self, instance: Instance, fixed: Floats | None = None, start: Floats | None = None
    ) -> None:
        self._lp = lp = LinearProgram()
        x = add_schedule(lp, instance, fixed, on_grid=True)
        super().__init__(lp, instance, x, lambda term: GroupedDual(lp, term, x))
        self._lattice: Lattice | None = None
        if fixed is None and instance.step is not None:
            self._lattice = Lattice(
                instance.step, np.eye(1, len(x), len(x) - 1)[0] * instance.horizon
            )
        term, allowed = instance.terms[0], instance.allowed
        alone_and_untied = len(instance.terms) == 1 and not (allowed and allowed.ties)
        self._is_plain = (
            alone_and_untied and term.tail == 1 and not self.duals[0].oracle.support.moves
        )
        self._cuts: list[GroupCut] = []
        self._first_cut = lp.size[0]
        self._flows, self._ages = np.zeros(0), np.zeros(0, dtype=np.int64)
        self._centre, self._values = np.zeros(lp.size[1]), np.zeros(0)
        self._centre[x] = allowed_start(instance, start) if fixed is None else fixed
        for dual in self.duals:
            # Near this price no sample moves. Above the best price the value rises only gently.
            rates = dual.term.rates
            steepest = rates.overtime + (rates.wait + rates.patient_wait)[1:].sum()
            self._centre[dual.prices] = dual.oracle.support.moves * max(steepest, rates.idle.max())
        self._dropped_at, self._last_bound, self._rounds = -math.inf, -math.inf, 0

    def run(self, gap: float, monitor: Monitor) -> None:
        """Search until the bounds meet, nothing is left to add, or the limits prove impossible."""
        monitor.deadline.check()
        self.monitor = monitor
        monitor.stats.cuts += self._add(self._separate(self._centre.copy()), None)
        self.search(gap, monitor, self._cut)

    def run_and_round(self, gap: float, monitor: Monitor) -> None:
        """Search, and on a grid try roundings at the prices found."""
        self.run(gap, monitor)
        self.round_off(exactly=False)

    def round_off(self, exactly: bool) -> None:
        """Try the likeliest roundings of the best point so far, until the bounds meet."""
        if self._lattice and self.bound < math.inf:
            for x in roundings(self._centre[self.allowances], self.instance, ROUNDINGS):
                if not self.closed:
                    self._try(x, exactly)

    def seeds(self) -> list[list[GroupCut]]:
        """For each term, what the master's cuts were made from."""
        return [[cut for cut in self._cuts if cut.term == k] for k in range(len(self.duals))]

    def witnesses(self) -> tuple[Witness, ...]:
        """The worst cases behind the bound of the last master that was solved."""
        flows = self._flows[self._first_cut :].tolist()
        used = [(cut, flow) for cut, flow in zip(self._cuts, flows, strict=False) if flow > DUST]
        witnesses = []
        for k, multiplier, in_units in self.multipliers(self._flows):
            dual = self.duals[k]
            shares = multiplier * dual.weights
            term_cuts = [(cut, flow / shares[cut.group]) for cut, flow in used if cut.term == k]
            witnesses.append(group_witness(dual, term_cuts, k, in_units))
        return tuple(witnesses)

    def _cut(self, point: Floats) -> int:
        """Separate near the master's `point`, add the violated cuts, and count them."""
        self._flows = np.maximum(self._lp.duals(), 0)
        ages = np.append(self._ages, np.zeros(len(self._cuts) - len(self._ages), dtype=np.int64))
        self._ages = np.where(self._lp.slack_rows()[self._first_cut :], ages + 1, 0)
        stalled = 0 < self.bound <= self._last_bound * (1 + 1e-9)
        self._last_bound = self.bound
        due = not self._is_plain and self._rounds % ROUNDS_PER_ROUNDING == 0
        if self._lattice and due and not self._done():
            self._try(roundings(self._centre[self.allowances], self.instance, 1)[0])
        self._rounds, added = self._rounds + 1, 0
        for step in (1.0,) if stalled else (self._step(point), 1.0):
            if not added and not self._done():
                trial = point + (1 - step) * (self._centre - point)
                added = self._add(self._separate(trial), point)
        if not added or self._done():
            return 0
        self._drop_slack_cuts()
        return added

    def _step(self, point: Floats) -> float:
        """The share of the way from the centre to the master's point at which to separate."""
        if not (self._is_plain and self._lattice):
            return STEP
        far = np.abs(np.cumsum((point - self._centre)[self.allowances])).max() / self._lattice.step
        return float(np.clip(REACH / max(far, REACH), *SHARES))

    def _done(self) -> bool:
        """Whether to stop: the bounds have met, or a grid's cuts are exact at the centre."""
        keeps_limits = self._lattice is not None and (self._values <= self.caps).all()
        return self.closed or bool(keeps_limits and self.meets(self._values[0], self.gap / 2))

    def _try(self, allowances: Floats, exactly: bool = False) -> None:
        """Evaluate a schedule on the grid, and keep it if it is the best.

        It gets the centre's prices, or with `exactly` the best prices for it.
        """
        point = self._centre.copy()
        point[self.allowances] = allowances
        for dual in self.duals if exactly else ():
            search = GroupSearch(alone(self.instance, dual.term), fixed=allowances)
            search.run(self.gap / 4, self.monitor.aside())
            assert search.best is not None
            point[dual.prices] = search.best.prices[0]
        self._keep([dual.separate(dual.arguments_at(point), self.monitor) for dual in self.duals])

    def _drop_slack_cuts(self) -> None:
        """Shrink the LP by the cuts that have long been slack, if they are many.

        That happens only after the bound has risen, so that the search cannot go round in circles.
        """
        old = self._ages >= PATIENCE
        if old.sum() > max(len(old) // 3, 20) and self.bound > self._dropped_at + 1e-9:
            self._lp.drop_rows(self._first_cut + np.flatnonzero(old))
            gone = set(np.flatnonzero(old).tolist())
            self._cuts = [cut for k, cut in enumerate(self._cuts) if k not in gone]
            self._flows = np.delete(self._flows, self._first_cut + np.flatnonzero(old))
            self._ages, self._dropped_at = self._ages[~old], self.bound

    def _separate(self, point: Floats) -> list[Separated]:
        """Separate each term, and move the centre there if that is better, limits included."""
        lattice, flows = self._lattice, self._flows
        answers = [d.separate(d.arguments_at(point), self.monitor, lattice) for d in self.duals]
        values = np.array([answer.value for answer in answers])
        if not len(self._values) or self.merit(values, flows) < self.merit(self._values, flows):
            self._centre, self._values = point.copy(), values
            for dual, answer in zip(self.duals, answers, strict=True):
                self._centre[dual.threshold] = answer.threshold
        if lattice is None:
            self._keep(answers)
        elif self._is_plain:
            self._keep_best_on_chain(answers[0], lattice)
        return answers

    def _keep_best_on_chain(self, answer: Separated, lattice: Lattice) -> None:
        """Move to the cheapest of the grid schedules that the separated point is a mean of.

        The cuts of a plain sample average are exact at all of them.
        """
        schedules = lattice.schedules_around(answer.arguments[:-2])
        schedules = schedules[schedules.min(axis=1) > -1e-9]  # A start may lie past the last tick.
        mean_cut = self.duals[0].weights @ answer.cuts
        values = mean_cut[-1] - schedules @ mean_cut[:-3]
        if len(values) and values[best := values.argmin()] < self.value:
            self._centre[self.allowances], self._values = schedules[best], values[best : best + 1]
            self.keep(Incumbent(schedules[best], (np.zeros(1),), self._values))

    def _keep(self, answers: list[Separated]) -> None:
        """Keep the separated point, if it is the best schedule so far."""
        prices = tuple(answer.arguments[-2:-1] for answer in answers)
        values = np.array([answer.value for answer in answers])
        self.keep(Incumbent(answers[0].arguments[:-2], prices, values))

    def _add(self, answers: list[Separated], point: Floats | None) -> int:
        """Add the cuts that `point` violates, and count them."""
        before = len(self._cuts)
        for k, (dual, answer) in enumerate(zip(self.duals, answers, strict=True)):
            groups = np.arange(len(dual.thetas))
            if point is not None:
                shortfalls = answer.levels(point[dual.arguments]) - point[dual.thetas]
                groups = groups[shortfalls > 1e-10]
            if len(groups):
                self._lp.add_table(*dual.table(answer, groups))
                self._cuts += [
                    GroupCut(k, g, answer.arguments, self._lattice) for g in groups.tolist()
                ]
        return len(self._cuts) - before
