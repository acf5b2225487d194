"""The bounds that a certificate proves: prices from above, and witnesses from below."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.distribution import blocks
from scip_dras.ambiguity.support import Support
from scip_dras.inputs.values import Floats
from scip_dras.model.allowed import Allowed, allowed_by
from scip_dras.model.certificate import Witness
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem, last_grid_point, measures
from scip_dras.model.queue import Rates
from scip_dras.model.risks import tail_mean
from scip_dras.model.rooms import RoomProblem, in_one_room

MOST_TOTALS = 2000
"""`rooms_bound` settles for less if the rooms' horizons add up in more ways than this."""

PREMIUMS_AT_ONCE = 50_000
"""The durations in one block of the days whose premiums are computed together."""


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
    """An upper bound on `savings` · x over all allowed schedules x.

    It holds for any `rule_prices` of 0 or more.
    """
    table, sides = allowed.rows
    return float(allowed.horizon * (savings + rule_prices @ table).max() - rule_prices @ sides)


def witnessed_bound(
    problem: Problem,
    witnesses: Sequence[Witness],
    on_grid: bool = True,
    rule_prices: Floats | None = None,
) -> float:
    """The lower bound that the witnesses prove for all schedules, or those on the grid.

    With `rule_prices`, only the schedules that keep the rules count.
    """
    constant, savings, off_grid_rest = 0.0, witnessed_savings(witnesses, problem.n), 0.0
    step = problem.step if on_grid else None
    for witness in witnesses:
        weights, days = witness.multiplier * witness.weights, witness.days
        for block in blocks(days):
            work = days.shows[block] * days.durations[block]
            constant += float(weights[block] @ np.einsum("ki,ki->k", work, witness.slopes[block]))
        if witness.term > 0:
            constant -= witness.multiplier * problem.limits[witness.term - 1].at_most
        if step is not None:
            rates = rates_of(measures(problem)[witness.term][1], problem.n)
            constant += float(weights @ grid_premiums(witness, rates, problem.horizon, step))
    if step is not None:  # What lies past the last grid point belongs to the last slot.
        off_grid_rest = max(problem.horizon - step * last_grid_point(problem.horizon, step), 0.0)
    saved = (problem.horizon - off_grid_rest) * savings.max() + off_grid_rest * savings[-1]
    if rule_prices is not None and (allowed := allowed_by(problem)):
        saved = min(saved, most_saved(allowed, savings, rule_prices))
    return max(float(constant - saved), 0.0)


def workload_bound(problem: Problem) -> float:
    """A lower bound for every order, from the total work alone.

    Work past the horizon is overtime, and time left over is idle.
    """
    return float(_workload_costs(problem, np.array([problem.horizon]))[0])


def rooms_bound(problem: RoomProblem) -> float:
    """A lower bound for a day with rooms, from the total work alone.

    It pools the time of the open rooms, and takes the cheapest choice of them.
    """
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
    """The `workload_bound` for each of these horizons."""
    sized_set, rates = sized(problem.ambiguity, problem.n), rates_of(problem.costs, problem.n)
    typical = sized_set.profile()
    days = (
        (typical.show * typical.mean)[None] if sized_set.past_days is None else sized_set.past_days
    )
    work, equal = days.sum(axis=1), np.full(len(days), 1 / len(days))
    costs = (
        np.maximum(rates.overtime * (work - t), rates.idle.min() * (t - work)) for t in horizons
    )
    return np.array([tail_mean(cost, equal, problem.risk.tail) for cost in costs])


def grid_premiums(witness: Witness, rates: Rates, horizon: float, step: float) -> Floats:
    """What each of a witness's days must cost on a grid, beyond its linear bound.

    That is the least of Q(x) - sum((q s - x) y) over all x with arrivals on the grid. The
    difference is a weighted sum of each slot's idle time and of the backlog after it, where the
    weights are the slacks of the two limits on its slope. Off the grid both times can be 0. On it,
    a slot whose work does not end on a grid point must idle until the next one, or hand on the time
    since the last.
    """
    days, (count, n) = witness.days, witness.slopes.shape
    premiums, size = np.empty(count), max(PREMIUMS_AT_ONCE // n, 1)
    for start in range(0, count, size):
        block = slice(start, start + size)
        y, shows = witness.slopes[block].T, days.shows[block].T
        work = shows * days.durations[block].T / step
        work[-1] -= horizon / step
        ceilings = np.full(y.shape, rates.overtime)
        ceilings[:-1] = (y + rates.wait[:, None] + rates.patient_wait[:, None] * shows)[1:]
        slacks = np.maximum(y + rates.idle[:, None], 0), np.maximum(ceilings - y, 0)
        premiums[block] = step * _least_premiums(work, *slacks)
    return premiums


def _least_premiums(work: Floats, idling: Floats, waiting: Floats) -> Floats:
    """Each day's premium, by a recursion over the slot at which the busy period began.

    All arguments are (n, days), with times in steps. `idling` and `waiting` are the two slacks.
    """
    backlog, cost = np.zeros((2, len(work) + 1, work.shape[1]))
    for i in range(len(work)):
        left, paid = backlog[: i + 1], cost[: i + 1]
        left += work[i]
        left -= np.floor(left)
        cost[i + 1] = (paid + idling[i] * (1 - left)).min(axis=0)
        paid += waiting[i] * left
    return cost.min(axis=0)
