"""`evaluate`, which certifies the worst case of a schedule that is given."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.engine.master.search import search_for
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.scaling import scale
from scip_dras.engine.worst_case import PRECISION, WorstCases
from scip_dras.inputs.naming import Worded, marked
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem, checked_allowances, checked_order, of_slots
from scip_dras.model.result import Result
from scip_dras.model.rule_checks import broken


def evaluate(problem: Problem, allowances: ArrayLike, order: ArrayLike | None = None) -> Result:
    """The worst-case cost of a schedule that you already have, and the value of each limit.

    The allowances must sum to the horizon, but need not lie on the problem's grid or keep its
    rules. The result's `message` names any rule that they break.

    Args:
        problem: the session that the schedule is for.
        allowances: the time from each arrival to the next, and from the last to the horizon.
        order: the appointment in each position, counted from 0; by default as they are given.

    Returns:
        A result with the status "evaluated" and a certificate, whether or not the limits are met.

    Raises:
        InputError: unless there is one allowance per slot, none negative, that fill the horizon,
            or for an order that `Problem.in_order` refuses.
        SolverError: if the worst case cannot be proven.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> round(dras.evaluate(problem, [30, 30]).objective, 3)
        15.0
    """
    checked = checked_allowances(problem, allowances)
    if order is not None or problem.order == "free":
        chosen = checked_order(range(problem.n) if order is None else order, problem.n)
        return replace(evaluate(of_slots(problem, chosen), checked), order=np.array(chosen))
    result = evaluate_unchecked(problem, checked)
    return replace(result, message=Worded("; ".join(map(marked, broken(problem, checked)))))


def evaluate_unchecked(problem: Problem, allowances: Floats) -> Result:
    """Evaluate any allowances in the order given, even the negative ones of a user's model."""
    monitor = Monitor()
    worst_cases = WorstCases(problem, scale(problem), allowances)
    worst_cases.complete(PRECISION / 100, monitor)
    method = search_for(worst_cases.instance.terms[0].support).name
    stats = replace(monitor.stats, method=method, total_time=monitor.elapsed())
    return replace(worst_cases.result(), stats=stats)
