"""Tries every distinct order, and gives up on each once its bound passes the best so far."""

from __future__ import annotations

import math

from scip_dras.ambiguity import sized
from scip_dras.engine.master.search import search_for
from scip_dras.engine.orders.search import OrderSearch
from scip_dras.model.orders import Order

MOST_ORDERS = {"arcs": 5040, "samples": 1000}
"""The most orders to enumerate, by the name of the search that drafts each."""


def is_enumerable(search: OrderSearch) -> bool:
    """Whether there are few enough distinct orders to try them all."""
    drafter = search_for(sized(search.problem.ambiguity, search.problem.n).support())
    return search.types.order_count() <= MOST_ORDERS[drafter.name]


def enumerate_orders(search: OrderSearch) -> None:
    """Draft every order, then solve those whose bounds leave them a chance.

    Drafts come first, as a good one makes the cutoff tight without the cost of a full solve.
    """
    bounds, cutoff, start = {}, search.cutoff, None
    exact_drafts = search.problem.step is None
    leader: Order | None = None
    try:
        for order in search.types.orders():
            drafted = search.draft(order, cutoff, start=start)
            bounds[order] = drafted.bound
            if exact_drafts and drafted.value < cutoff:
                cutoff, leader, start = drafted.value, order, drafted.allowances
    finally:
        if leader is not None:
            search.enter(leader, search.settings.method, patiently=True)
    for order in sorted(bounds, key=bounds.__getitem__):
        if bounds[order] < search.cutoff:
            search.prove(min(bounds.values()))
            bounds[order] = max(bounds[order], search.enter(order, search.settings.method))
    # A schedule that meets a limit only within its tolerance can lie below a draft's bound.
    search.prove(min(*bounds.values(), search.value if search.problem.limits else math.inf))
