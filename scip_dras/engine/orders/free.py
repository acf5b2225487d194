"""Solves a problem with a free order: each search that suits it in turn, until one has a proof."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from scip_dras.engine.infeasibility import explain
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.orders.by_assignment import search_by_assignment, takes_assignment
from scip_dras.engine.orders.by_quantiles import search_by_quantiles
from scip_dras.engine.orders.contest import DRAFT_GAP, Contest
from scip_dras.engine.orders.enumeration import enumerate_orders, is_enumerable
from scip_dras.engine.orders.local import search_locally
from scip_dras.engine.solving import PROVING, Settings
from scip_dras.engine.stopping import StopReason, until_stopped
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import LARGEST
from scip_dras.model.costs import rates_of
from scip_dras.model.orders import smallest_variance_first
from scip_dras.model.problem import Problem, conflict_problem, measures
from scip_dras.model.result import LimitResult, Result, Status
from scip_dras.model.units import units_of

FEW_ORDERS = 120
"""So few are tried faster than they are searched."""


def solve_free(
    problem: Problem, settings: Settings, monitor: Monitor, proving: bool = True
) -> Result:
    contest = Contest(problem, settings, monitor)
    stopped = until_stopped(lambda: _search(contest))
    result = _conclude(contest, stopped)
    if result is None and not proving:
        result = Result(
            "infeasible" if contest.bound == math.inf else "feasible", math.inf, contest.bound
        )
    if result is None:
        result = explain(problem, lambda part: solve_free(part, PROVING, monitor.aside(), False))
    if result is None:
        raise SolverError(
            "no order that was tried meets the limits, but there are too many to prove that none "
            "does; loosen the limits, or give an order that meets them"
        )
    monitor.stats.total_time = monitor.elapsed()
    return replace(result, stats=monitor.stats, free_order=True)


def _search(contest: Contest) -> None:
    problem, method = contest.problem, contest.settings.method
    contest.monitor.stats.method = method
    by_assignment = takes_assignment(contest)
    bounds = [
        contest.enter(order, "auto" if by_assignment else method, patiently=True)
        for order in (tuple(range(problem.n)), *smallest_variance_first(problem))
    ]
    if _all_orders_tie(problem):
        contest.prove(min(bounds))
    for name, search in _searches(contest, by_assignment):
        if not contest.closed:
            contest.monitor.deadline.check()
            contest.monitor.stats.method = name if method == "auto" else method
            try:
                search(contest)
            except SolverError:  # What it proved before it failed still holds.
                if search is enumerate_orders or not is_enumerable(contest):
                    raise


def _all_orders_tie(problem: Problem) -> bool:
    """If waiting is free, it is best on every day that all come at once, in whatever order."""
    rates = [rates_of(costs, problem.n) for _, costs in measures(problem)]
    charged = any(own.wait.any() or own.patient_wait.any() for own in rates)
    return not charged and problem.ambiguity.max_consecutive_no_shows is None


def _searches(
    contest: Contest, by_assignment: bool
) -> Iterator[tuple[str, Callable[[Contest], None]]]:
    few, automatic = contest.types.order_count() <= FEW_ORDERS, contest.settings.method == "auto"
    if contest.types.order_count() == 1:
        yield "enumeration", enumerate_orders
    if automatic or not by_assignment:
        yield "quantiles", search_by_quantiles
    if by_assignment and not (automatic and few):
        yield "lazy", search_by_assignment
    if not few:
        if contest.best is None and contest.bound < math.inf and not is_enumerable(contest):
            yield "search", _meet_limits
        yield "search", search_locally
    if is_enumerable(contest):
        yield "enumeration", enumerate_orders


def _meet_limits(contest: Contest) -> None:
    """Try the orders that do best by each limit alone."""
    for k in range(1, len(contest.problem.limits) + 1):
        alone = conflict_problem(contest.problem, (k,))
        found = solve_free(alone, replace(PROVING, gap=DRAFT_GAP), contest.aside(), False)
        if found.order is not None:
            contest.enter(tuple(found.order.tolist()), contest.settings.method)


def _conclude(contest: Contest, stopped: StopReason | None) -> Result | None:
    """The result, or None if the searches ended without a schedule that meets the limits."""
    best, bound = contest.best, contest.bound
    if best is None and not stopped:
        return None
    if best is None:
        limits = tuple(LimitResult(limit.at_most) for limit in contest.problem.limits)
        message = "stopped before a schedule met the limits"
        return Result(
            stopped or "time_limit", math.inf, min(bound, LARGEST), limits=limits, message=message
        )
    if bound > best.objective * (1 + 1e-5) + 100 * units_of(contest.problem)[0].rounding:
        raise SolverError(
            f"the search of orders ended without a proof: the bound {bound:.9g} is above the value "
            f"{best.objective:.9g}; try another method"
        )
    certified = best.status == "optimal" or (best.certificate and contest.problem.step)
    status: Status = "optimal" if contest.closed and certified else stopped or "feasible"
    message = "there are too many orders to prove this the best" * (status == "feasible")
    contest.report()
    return replace(
        best, status=status, bound=min(bound, best.objective), message=best.message or message
    )
