"""`evaluate`."""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from scip_dras.engine.monitor import Monitor
from scip_dras.engine.scaling import scale
from scip_dras.engine.worst_case import PRECISION, WorstCases
from scip_dras.model.problem import Problem, checked_allowances
from scip_dras.model.result import Result


def evaluate(problem: Problem, allowances: ArrayLike) -> Result:
    """The worst-case cost of a schedule that you already have, and the value of each limit.

    The allowances must sum to the horizon, but need not lie on the problem's grid.
    """
    checked = checked_allowances(problem, allowances)
    monitor = Monitor()
    worst_cases = WorstCases(problem, scale(problem), checked)
    worst_cases.complete(PRECISION / 100, monitor)
    stats = replace(monitor.stats, method="arcs", total_time=monitor.elapsed())
    return replace(worst_cases.result(), stats=stats)
