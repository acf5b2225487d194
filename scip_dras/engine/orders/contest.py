"""Keeps the best order so far and the bound on all orders, while searches take their turns."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from scip_dras.certify.bounds import workload_bound
from scip_dras.engine.drafts import Draft, draft
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.solving import SMALLEST_GAP, Settings, solve_fixed
from scip_dras.engine.stopping import Deadline, Lenient, Stopped
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.inputs.values import Floats
from scip_dras.model.orders import Order, Types
from scip_dras.model.problem import Problem, of_slots
from scip_dras.model.result import Result
from scip_dras.model.stats import Stats
from scip_dras.model.units import units_of

BASELINE_GRACE = 5.0
"""Seconds after a stop that may go into orders which the answer must not lose to."""

DRAFT_GAP = 1e-4


class Contest:
    """Values are in the user's units.

    Attributes:
        best: the certified result of the best order so far.
        bound: no order does better; infinite once none is shown to meet the limits.
    """

    def __init__(
        self, problem: Problem, settings: Settings, monitor: Monitor, types: Types | None = None
    ) -> None:
        self.problem, self.settings, self.monitor = problem, settings, monitor
        self.types = types or Types.in_problem(problem)
        self.gap = max(settings.gap, SMALLEST_GAP)
        self.best: Result | None = None
        self.bound = workload_bound(problem)
        self._rounding = units_of(problem)[0].rounding
        self._lenient = Lenient(monitor.deadline, BASELINE_GRACE)
        self._bounds: dict[Order, float] = {}

    @property
    def value(self) -> float:
        return self.best.objective if self.best else math.inf

    @property
    def cutoff(self) -> float:
        """An order that cannot cost less than this is of no interest."""
        return self.value * (1 - self.gap / 2) - self._rounding / 2

    @property
    def closed(self) -> bool:
        return self.bound >= self.value * (1 - self.gap) - self._rounding

    def fixed(self, order: Order) -> Problem | None:
        """The problem in this order; None if `max_consecutive_no_shows` rules the order out."""
        try:
            return of_slots(self.problem, order)
        except InputError:
            return None

    def aside(self, deadline: Deadline | None = None) -> Monitor:
        """A monitor for work on one order, which shows that the search goes on."""
        return Monitor(deadline or self.monitor.deadline, lambda _: self.monitor.pulse())

    def enter(self, order: Order, method: str = "auto", patiently: bool = False) -> float:
        """Solve in this order, keep the result if it is the best, and return the order's bound.

        With `patiently`, a time limit or one Ctrl-C does not stop that at once.
        """
        order = self.types.standard(order)
        if order in self._bounds or (fixed := self.fixed(order)) is None:
            return self._bounds.get(order, math.inf)
        deadline = self._lenient if patiently else self.monitor.deadline
        settings = replace(self.settings, method=method, gap=self.gap / 2)
        try:
            result = solve_fixed(fixed, settings, self.aside(deadline), proving=False)
        except SolverError:  # Only a proof tells barely impossible limits from a failure.
            result = solve_fixed(fixed, settings, self.aside(deadline))
        self.keep(order, result)
        if result.status in ("time_limit", "interrupted"):
            raise Stopped(result.status)
        self._bounds[order] = result.bound
        return result.bound

    def keep(self, order: Order, result: Result) -> None:
        """Take a result of the problem in this order, if it is the best."""
        self.count(result.stats)
        if result.objective < self.value and (result.certificate or not self.best):
            self.best = replace(result, order=np.array(order))
            self.report()

    def draft(
        self, order: Order, cutoff: float, gap: float = DRAFT_GAP, start: Floats | None = None
    ) -> Draft:
        fixed = self.fixed(order)
        if fixed is None:
            return Draft(math.inf)
        self.monitor.pulse()
        try:
            return draft(fixed, gap, self.monitor.deadline, cutoff, start)
        except SolverError:  # It proves nothing, so the order is not ruled out.
            return Draft(0.0)

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.report()

    def report(self) -> None:
        self.monitor.report(min(self.bound, self.value), self.value)

    def count(self, stats: Stats) -> None:
        own = self.monitor.stats
        for name in ("rounds", "cuts", "nodes", "oracle_calls", "master_time", "oracle_time"):
            setattr(own, name, getattr(own, name) + getattr(stats, name))
