"""A timetable, and what it does on given days."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.costs import costs_of, rates_of
from scip_dras.model.problem import Problem, check_problem, checked_allowances
from scip_dras.model.queue import arrival_times
from scip_dras.model.result import Result
from scip_dras.simulation.days import checked_days
from scip_dras.simulation.queue import run_queue
from scip_dras.simulation.statistics import Daily, Simulation


@dataclass(frozen=True, eq=False)
class Timetable:
    """Unchecked, so the last patient may be booked past the horizon.

    Attributes:
        problem: gives the horizon and the costs. Days have a column for each of its appointments.
        allowances: by position.
        order: the appointment in each position.
    """

    problem: Problem
    allowances: Floats
    order: Ints

    @classmethod
    def as_listed(cls, problem: Problem, allowances: Floats) -> Timetable:
        return cls(problem, allowances, np.arange(len(allowances)))

    @classmethod
    def of(cls, problem: Problem, result: Result) -> Timetable | None:
        if result.allowances is None or result.order is None:
            return None
        return cls(problem, result.allowances, result.order)

    @property
    def arrivals(self) -> Floats:
        return arrival_times(self.allowances)

    def run(self, days: Floats) -> Daily:
        rates = rates_of(costs_of(self.problem.costs, self.order.tolist()), len(self.order))
        return Daily(run_queue(self.arrivals, days[:, self.order]), rates, self.problem.horizon)

    def simulate(self, days: Floats) -> Simulation:
        return self.run(days).summary()


def simulate(problem: Problem, allowances: ArrayLike, days: ArrayLike | None = None) -> Simulation:
    """Run a schedule through many days.

    Args:
        problem: gives the costs and the horizon.
        allowances: the schedule.
        days: one row per day and one duration per slot, with 0 for a no-show. By default a
            Wasserstein set's own samples, or else `sample_days(problem)`.

    Returns:
        The cost, waiting, idling, overtime and finishing time over those days.

    Raises:
        InputError: if the schedule or the days do not fit the problem, or its order is free.

    Examples:
        >>> import scip_dras as dras
        >>> problem = dras.Problem(60, dras.Costs(wait=1), dras.Moments([30, 30], 20, 40))
        >>> dras.simulate(problem, [30, 30], days=[[40, 30], [20, 20]]).overtime.mean
        5.0
    """
    check_placed(problem)
    timetable = Timetable.as_listed(problem, checked_allowances(problem, allowances))
    return timetable.simulate(checked_days(problem, days))


def check_placed(problem: Problem) -> None:
    """Allowances go by position, so they mean nothing while the order is open."""
    check_problem(problem)
    if problem.order == "free":
        raise InputError(
            "the problem's order is free, so it does not say whom the allowances are for; give "
            "problem.in_order(result.order)"
        )
