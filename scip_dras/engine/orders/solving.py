"""Solves a problem with a free order: each search that suits it in turn, until one has a proof."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from scip_dras.certify.bounds import workload_bound
from scip_dras.engine.infeasibility import explain
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.orders.admissible import admissible_order
from scip_dras.engine.orders.by_assignment import search_by_assignment, takes_assignment
from scip_dras.engine.orders.by_placement import search_by_placement
from scip_dras.engine.orders.enumeration import enumerate_orders, is_enumerable
from scip_dras.engine.orders.local import search_locally
from scip_dras.engine.orders.search import DRAFT_GAP, OrderSearch
from scip_dras.engine.solving import PROVING, Settings
from scip_dras.engine.stopping import StopReason, until_stopped
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.inputs.values import LARGEST
from scip_dras.model.costs import rates_of
from scip_dras.model.orders import Order, smallest_variance_first
from scip_dras.model.problem import Problem, conflict_problem, measures
from scip_dras.model.result import LimitResult, Result, Status

FEW_ORDERS = 120
"""So few are tried faster than they are searched."""


def solve_free(
    problem: Problem, settings: Settings, monitor: Monitor, proving: bool = True
) -> Result:
    """The best order and schedule that the searches find, with a bound on all orders.

    Without `proving`, limits that no order was found to meet come with no explanation.
    """
    search = OrderSearch(problem, settings, monitor)
    stopped = until_stopped(lambda: _search(search))
    result = _conclude(search, stopped)
    if search.best is None and not stopped and proving:
        proof = None if settings.eased else explain(problem, partial(_solve_aside, monitor))
        if proof is None and search.bound == math.inf and not settings.eased:
            return solve_free(problem, replace(settings, eased=True), monitor)
        result = proof or replace(result, status="unknown", bound=workload_bound(problem))
    monitor.stats.total_time = monitor.elapsed()
    return replace(result, stats=monitor.stats, free_order=True)


def _solve_aside(monitor: Monitor, problem: Problem) -> Result:
    """Solve one of the problems that show how low a limit can go."""
    return solve_free(problem, PROVING, monitor.aside(), proving=False)


def _search(search: OrderSearch) -> None:
    """Enter the first orders, then run each of the `_searches` until the bounds meet."""
    problem, method = search.problem, search.settings.method
    search.monitor.stats.method = method
    by_assignment = takes_assignment(search)
    first = "auto" if by_assignment else method
    bounds = [search.enter(order, first, patiently=True) for order in _starts(search)]
    bounds.append(search.enter(tuple(range(problem.n)), first, patiently=True, users_order=True))
    if _all_orders_tie(problem):
        search.prove(min(bounds))
    for name, step in _searches(search, by_assignment):
        if not search.closed:
            search.monitor.deadline.check()
            search.monitor.stats.method = name if method == "auto" else method
            try:
                step(search)
            except SolverError:  # What it proved before it failed still holds.
                if step is enumerate_orders or not is_enumerable(search):
                    raise


def _starts(search: OrderSearch) -> list[Order]:
    """The first orders to try: smallest variance first, or else any that is admissible."""
    if starts := list(filter(search.fixed, smallest_variance_first(search.problem))):
        return starts
    if order := admissible_order(search.problem, search.types, search.aside(search.patient)):
        return [order]
    raise InputError(
        "in no order do these appointments keep to max_consecutive_no_shows; raise it, or the show "
        "rates"
    )


def _all_orders_tie(problem: Problem) -> bool:
    """Whether the order cannot matter. If waiting is free, all do best to come at once."""
    rates = [rates_of(costs, problem.n) for _, costs in measures(problem)]
    charged = any(measure.wait.any() or measure.patient_wait.any() for measure in rates)
    return not charged and problem.ambiguity.max_consecutive_no_shows is None


def _searches(
    search: OrderSearch, by_assignment: bool
) -> Iterator[tuple[str, Callable[[OrderSearch], None]]]:
    """Yield the searches that suit the problem, in turn, each with its name in the statistics."""
    few, automatic = search.types.order_count() <= FEW_ORDERS, search.settings.method == "auto"
    if search.types.order_count() == 1:
        yield "enumeration", enumerate_orders
    if automatic or not by_assignment:
        yield "quantiles", search_by_placement
    if by_assignment and not (automatic and few):
        yield "lazy", search_by_assignment
    if not few:
        if search.best is None and search.bound < math.inf and not is_enumerable(search):
            yield "search", _meet_limits
        yield "search", search_locally
    if is_enumerable(search):
        yield "enumeration", enumerate_orders


def _meet_limits(search: OrderSearch) -> None:
    """Look for an order within the limits, among those that do best by each limit alone."""
    for k in range(1, len(search.problem.limits) + 1):
        alone = conflict_problem(search.problem, (k,))
        result = solve_free(alone, replace(PROVING, gap=DRAFT_GAP), search.aside(), False)
        if result.order is not None:
            search.enter(tuple(result.order.tolist()), search.settings.method)


def _conclude(search: OrderSearch, stopped: StopReason | None) -> Result:
    """The result of the searches, with the status that their bound justifies."""
    best, problem = search.best, search.problem
    if best is None:
        limits = tuple(LimitResult(limit.at_most) for limit in problem.limits)
        if stopped:
            message = "stopped before a schedule met the limits"
            bound = min(search.bound, LARGEST)
            return Result(stopped, math.inf, bound, limits=limits, message=message)
        message = (
            "no order that was tried meets the limits, but there are too many to prove that none "
            "does; loosen the limits, or give an order that meets them"
        )
        status: Status = "infeasible" if search.bound == math.inf else "unknown"
        return Result(status, math.inf, search.bound, limits=limits, message=message)
    bound = search.final_bound("orders")
    # On a grid, the MILP's schedule is only evaluated, and the search's bound stands for its own.
    certified = best.status == "optimal" or (best.certificate and problem.step)
    if search.closed and certified:
        return replace(best, status="optimal", bound=bound)
    message = best.message or (
        "" if stopped else "there are too many orders to prove this the best"
    )
    return replace(best, status=stopped or "feasible", bound=bound, message=message)
