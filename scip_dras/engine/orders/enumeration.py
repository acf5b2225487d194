"""Tries every distinct order, and gives up on each once its bound passes the best so far."""

from __future__ import annotations

from scip_dras.ambiguity import sized
from scip_dras.engine.master.groups import prefers_groups
from scip_dras.engine.orders.contest import Contest
from scip_dras.model.orders import Order

MOST_ORDERS, MOST_ORDERS_OF_MANY_SAMPLES = 5040, 1000


def is_enumerable(contest: Contest) -> bool:
    large = prefers_groups(sized(contest.problem.ambiguity, contest.problem.n).support())
    return contest.types.order_count() <= (MOST_ORDERS_OF_MANY_SAMPLES if large else MOST_ORDERS)


def enumerate_orders(contest: Contest) -> None:
    """Drafts come first, as a good one makes the cutoff tight without the cost of a full solve."""
    bounds, cutoff, start = {}, contest.cutoff, None
    exact_drafts = contest.problem.step is None
    leader: Order | None = None
    try:
        for order in contest.types.orders():
            found = contest.draft(order, cutoff, start=start)
            bounds[order] = found.bound
            if exact_drafts and found.value < cutoff:
                cutoff, leader, start = found.value, order, found.allowances
    finally:
        if leader is not None:
            contest.enter(leader, contest.settings.method, patiently=True)
    for order in sorted(bounds, key=bounds.__getitem__):
        if bounds[order] < contest.cutoff:
            contest.prove(min(bounds.values()))
            bounds[order] = max(bounds[order], contest.enter(order, contest.settings.method))
    contest.prove(min(bounds.values()))
