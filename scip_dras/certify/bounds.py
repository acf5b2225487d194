"""The bounds that a certificate proves: prices from above, and witnesses from below."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.distribution import blocks
from scip_dras.ambiguity.support import Support
from scip_dras.certify.grid import grid_premiums
from scip_dras.inputs.values import Floats
from scip_dras.model.allowed import Allowed, allowed_by
from scip_dras.model.certificate import Witness
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem, last_grid_point, measures
from scip_dras.model.risks import tail_mean
from scip_dras.model.rooms import RoomProblem, in_one_room

MOST_TOTALS = 2000


def priced_bound(support: Support, prices: Floats, excesses: Floats, tail: float) -> Floats:
    """The upper bound (EC.10a) on the worst-case risk, at the best z and θ for these prices.

    `excesses` (..., B) is the paper's H: the most that a day's cost exceeds its charge.
    """
    if tail == 1:
        return prices @ support.targets + excesses @ support.weights
    least = support.least_charges(prices)
    paid = prices @ support.targets - least @ support.weights
    return paid / tail + tail_mean(excesses + least, support.weights, tail)


def witnessed_savings(witnesses: Sequence[Witness], n: int) -> Floats:
    """(n) by how much a unit of each allowance lowers the witnesses' linear bound."""
    return sum(
        (np.einsum("k,ki->i", w.multiplier * w.weights, w.slopes) for w in witnesses), np.zeros(n)
    )


def most_saved(allowed: Allowed, savings: Floats, rule_prices: Floats) -> float:
    """No allowed schedule x has a larger `savings` · x, whatever the prices of 0 or more are."""
    table, sides = allowed.rows
    return float(allowed.horizon * (savings + rule_prices @ table).max() - rule_prices @ sides)


def witnessed_bound(
    problem: Problem,
    witnesses: Sequence[Witness],
    on_grid: bool = True,
    rule_prices: Floats | None = None,
) -> float:
    """The least that the witnesses allow over all schedules, or over those on the grid.

    With `rule_prices`, only the schedules that keep the rules count.
    """
    constant, savings, last = 0.0, witnessed_savings(witnesses, problem.n), 0.0
    step = problem.step if on_grid else None
    for witness in witnesses:
        weights, days = witness.multiplier * witness.weights, witness.days
        for own in blocks(days):
            work = days.shows[own] * days.durations[own]
            constant += float(weights[own] @ np.einsum("ki,ki->k", work, witness.slopes[own]))
        if witness.term > 0:
            constant -= witness.multiplier * problem.limits[witness.term - 1].at_most
        if step is not None:
            rates = rates_of(measures(problem)[witness.term][1], problem.n)
            constant += float(weights @ grid_premiums(witness, rates, problem.horizon, step))
    if step is not None:  # What lies past the last grid point belongs to the last slot.
        last = max(problem.horizon - step * last_grid_point(problem.horizon, step), 0.0)
    saved = (problem.horizon - last) * savings.max() + last * savings[-1]
    if rule_prices is not None and (allowed := allowed_by(problem)):
        saved = min(saved, most_saved(allowed, savings, rule_prices))
    return max(float(constant - saved), 0.0)


def workload_bound(problem: Problem) -> float:
    """A bound for every order: work past the horizon is overtime, and time left over is idle."""
    return float(_workload_costs(problem, np.array([problem.horizon]))[0])


def rooms_bound(problem: RoomProblem) -> float:
    """The workload bound of the open rooms' time pooled, for the cheapest choice of rooms."""
    totals: dict[float, float] = {}
    for room in problem.rooms:
        for time, cost in [(0.0, 0.0), *totals.items()]:
            key = time + room.horizon
            totals[key] = min(totals.get(key, math.inf), cost + room.opening_cost)
        if len(totals) > MOST_TOTALS:
            return min(room.opening_cost for room in problem.rooms)
    bound = _workload_costs(in_one_room(problem), np.array(list(totals))) + list(totals.values())
    return float(bound.min())


def _workload_costs(problem: Problem, horizons: Floats) -> Floats:
    known, rates = sized(problem.ambiguity, problem.n), rates_of(problem.costs, problem.n)
    typical = known.profile()
    days = (typical.show * typical.mean)[None] if known.past_days is None else known.past_days
    work, equal = days.sum(axis=1), np.full(len(days), 1 / len(days))
    costs = (
        np.maximum(rates.overtime * (work - t), rates.idle.min() * (t - work)) for t in horizons
    )
    return np.array([tail_mean(cost, equal, problem.risk.tail) for cost in costs])
