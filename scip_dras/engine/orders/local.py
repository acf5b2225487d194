"""Improves an order by swaps and moves, for when there are too many to try them all."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.compiled.threads import across
from scip_dras.engine.kernels.orders import order_costs
from scip_dras.engine.orders.search import DRAFT_GAP, OrderedSchedule, OrderSearch
from scip_dras.engine.scaling import scale
from scip_dras.engine.worst_case import PRECISION, WorstCases
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.costs import rates_of
from scip_dras.model.orders import Order
from scip_dras.model.problem import of_slots, without_limits
from scip_dras.model.queue import rate_table
from scip_dras.model.risks import tail_mean

MOST_DAYS, MOST_NEIGHBOURS = 500, 3000
TRIES_PER_STEP, MOST_TRIES = 40, 1500


def search_locally(search: OrderSearch) -> None:
    """Improve the best order that was proposed, and the user's order if that is better still.

    So the answer is the same however the appointments are listed, unless that listing beats it.
    """
    if search.proposed:
        _improve(search, min(search.proposed, key=lambda timetable: timetable.value))
    best = search.best
    if best and all(best.objective < timetable.value for timetable in search.proposed):
        assert best.order is not None and best.allowances is not None
        _improve(
            search, OrderedSchedule(tuple(best.order.tolist()), best.allowances, best.objective)
        )


def _improve(search: OrderSearch, start: OrderedSchedule) -> None:
    """Follow the `improvements` from `start`, and enter the last order, even after a stop."""
    order = start.order
    try:
        for timetable in improvements(search, order, start.allowances):
            order = timetable.order
    finally:
        search.enter(order, search.settings.method, patiently=True)


def improvements(
    search: OrderSearch,
    order: Order,
    allowances: Floats,
    tries: int = TRIES_PER_STEP,
    gap: float = DRAFT_GAP,
) -> Iterator[OrderedSchedule]:
    """Yield ever better timetables, until none of `tries` promising neighbours is better.

    A neighbour's promise is its cost on fixed days, at allowances carried over from the last.
    """
    first = search.draft(order, math.inf, gap, allowances)
    if first.allowances is None:
        return
    best, tried = OrderedSchedule(order, first.allowances, first.value), {order}
    rng = np.random.default_rng(0)
    while len(tried) < MOST_TRIES:
        ranked = _ranked_neighbours(search, best, rng)
        fresh = ((order, x) for order, x in ranked if order not in tried)
        for order, x in itertools.islice(fresh, tries):
            tried.add(order)
            drafted = search.draft(order, cutoff := best.value * (1 - gap), gap, x)
            if drafted.allowances is not None and drafted.value < cutoff:
                yield (best := OrderedSchedule(order, drafted.allowances, drafted.value))
                break
        else:
            return


def _ranked_neighbours(
    search: OrderSearch, best: OrderedSchedule, rng: np.random.Generator
) -> Iterator[tuple[Order, Floats]]:
    """The orders one swap or move from `best`, most promising first, each with allowances."""
    problem, x = search.problem, best.allowances
    work, probabilities = _days(search, best)
    taken = _moves(problem.n, rng)
    orders, means = np.array(best.order)[taken], work @ probabilities
    # An allowance either follows its appointment, or keeps its slack over the mean work.
    slack = (x + means[orders] - means[list(best.order)]).clip(0)
    slack *= problem.horizon / np.maximum(slack.sum(axis=1, keepdims=True), 1e-300)
    orders, schedules = np.vstack([orders, orders]), np.vstack([x[taken], slack])
    rates = rate_table(rates_of(problem.costs, problem.n))
    costs = np.empty((len(orders), work.shape[1]))

    def work_on(start: int, end: int) -> None:
        order_costs(work, rates, orders[start:end], schedules[start:end], costs[start:end])

    across(len(orders), work.size, work_on)
    tail = problem.risk.tail
    scores = costs @ probabilities if tail == 1 else tail_mean(costs, probabilities, tail)
    for q in np.argsort(scores, kind="stable"):
        yield search.types.standard(orders[q].tolist()), schedules[q]


def _days(search: OrderSearch, best: OrderedSchedule) -> tuple[Floats, Floats]:
    """The days to score neighbours on: the samples, or else the worst case of `best`.

    Returns their work (appointments, days) and their probabilities.
    """
    problem = search.problem
    if (days := sized(problem.ambiguity, problem.n).past_days) is not None:
        days = days[:: -(-len(days) // MOST_DAYS)]
        return np.ascontiguousarray(days.T), np.full(len(days), 1 / len(days))
    fixed = without_limits(of_slots(problem, best.order))
    worst_cases = WorstCases(fixed, scale(fixed), best.allowances)
    worst_cases.complete(PRECISION, search.aside())
    worst = worst_cases.by_term[0].days
    work = (worst.shows * worst.durations).T[np.argsort(best.order)]
    return np.ascontiguousarray(work), worst.probabilities


def _moves(n: int, rng: np.random.Generator) -> Ints:
    """(Q, n) all swaps and single moves, each as the old position that each new one takes."""
    pairs = np.argwhere(~np.eye(n, dtype=bool))
    if len(pairs) > MOST_NEIGHBOURS:
        pairs = rng.choice(pairs, MOST_NEIGHBOURS, replace=False)
    source, target, position = pairs[:, :1], pairs[:, 1:], np.arange(n)
    moves_up = (position >= source) & (position < target)
    moves_back = (position <= source) & (position > target)
    shift = moves_up * 1 - moves_back
    moves = np.where(position == target, source, position + shift)
    swaps = np.where(position == target, source, np.where(position == source, target, position))
    return np.vstack([moves, swaps[pairs[:, 1] > pairs[:, 0] + 1]])
