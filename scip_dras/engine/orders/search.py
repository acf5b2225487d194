"""What the searches for an order share: solving single orders, and keeping the best."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scip_dras.certify.bounds import workload_bound
from scip_dras.engine.drafts import Draft, draft
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.solving import SMALLEST_GAP, Settings, solve_fixed
from scip_dras.engine.stopping import Stopped
from scip_dras.engine.tracker import Tracker
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.inputs.values import Floats
from scip_dras.model.orders import Order, Types
from scip_dras.model.problem import Problem, of_slots
from scip_dras.model.result import Result
from scip_dras.model.units import units_of

DRAFT_GAP = 1e-4


class OrderedSchedule(NamedTuple):
    """An order with its allowances and their value."""

    order: Order
    allowances: Floats
    value: float


class _SolvedOrder(NamedTuple):
    """What is remembered of one order's full solve. The bound is infinite if it has no schedule."""

    bound: float
    value: float = math.inf
    allowances: Floats | None = None


class OrderSearch(Tracker[Result]):
    """The state that the searches for an order share: the best result, and the bound.

    Values are in the user's units, and `best` is a certified result.

    Attributes:
        proposed: the timetables of the orders that the searches entered, without the user's.
    """

    def __init__(
        self, problem: Problem, settings: Settings, monitor: Monitor, types: Types | None = None
    ) -> None:
        gap, rounding = max(settings.gap, SMALLEST_GAP), units_of(problem)[0].rounding
        super().__init__(monitor, workload_bound(problem), gap, rounding)
        self.problem, self.settings = problem, settings
        self.types = types or Types.in_problem(problem)
        self.proposed: list[OrderedSchedule] = []
        self._solved: dict[Order, _SolvedOrder] = {}

    def fixed(self, order: Order) -> Problem | None:
        """The problem in this order; None if `max_consecutive_no_shows` rules the order out."""
        try:
            return of_slots(self.problem, order)
        except InputError:
            return None

    def enter(
        self, order: Order, method: str = "auto", patiently: bool = False, users_order: bool = False
    ) -> float:
        """Solve in this order, keep the result if it is the best, and return the order's bound.

        With `patiently`, a time limit or one Ctrl-C does not stop that at once.
        """
        order = self.types.standard(order)
        if order not in self._solved:
            self._solved[order] = self._solve(order, method, patiently)
        bound, value, allowances = self._solved[order]
        if allowances is not None and not users_order:
            self.proposed.append(OrderedSchedule(order, allowances, value))
        return bound

    def keep(self, order: Order, result: Result) -> None:
        """Take a result of the problem in this order, if it is the best."""
        self.monitor.count(result.stats)
        if result.certificate or not self.best:
            self.offer(replace(result, order=np.array(order)), result.objective)

    def draft(
        self, order: Order, cutoff: float, gap: float = DRAFT_GAP, start: Floats | None = None
    ) -> Draft:
        """A draft in this order, which gives up once its bound passes `cutoff`."""
        fixed = self.fixed(order)
        if fixed is None:
            self.check()
            return Draft(math.inf)
        self.pulse()
        try:
            return draft(fixed, gap, self.monitor.deadline, cutoff, start, self.settings.eased)
        except SolverError:  # It proves nothing, so the order is not ruled out.
            return Draft(0.0)

    def _solve(self, order: Order, method: str, patiently: bool) -> _SolvedOrder:
        """Solve in this order with a certificate, and keep the result if it is the best."""
        if (fixed := self.fixed(order)) is None:
            return _SolvedOrder(math.inf)
        deadline = self.patient if patiently else self.monitor.deadline
        settings = replace(self.settings, method=method, gap=self.gap / 2)
        result = solve_fixed(fixed, settings, self.aside(deadline), proving=False)
        self.keep(order, result)
        if result.status in ("time_limit", "interrupted"):
            raise Stopped(result.status)
        return _SolvedOrder(result.bound, result.objective, result.allowances)
