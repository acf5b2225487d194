"""A free order becomes a fixed one, which a local search chooses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scip_dras.engine.monitor import Monitor
from scip_dras.engine.orders.local import improvements
from scip_dras.engine.orders.search import OrderSearch
from scip_dras.engine.solving import Settings
from scip_dras.model.orders import Types, smallest_variance_first
from scip_dras.model.problem import Problem, of_slots
from scip_dras.model.session import Session
from scip_dras.simulation.timetable import Timetable

DAYS = 500
"""So many samples suffice to choose an order."""

TRIES, GAP = 12, 1e-3


def good_order(problem: Problem, types: Types) -> list[int]:
    """Choose a good order by local search: the slot for each position.

    The problem must have no limits.
    """
    if types.order_count() == 1:
        return list(range(problem.n))
    search = OrderSearch(problem, Settings.of("auto", "auto", GAP, None), Monitor(), types)
    starts = dict.fromkeys(
        map(types.standard, [range(problem.n), *smallest_variance_first(problem)])
    )
    drafts = {order: search.draft(order, math.inf, GAP) for order in starts}
    order = min(drafts, key=lambda order: drafts[order].value)
    if (allowances := drafts[order].allowances) is not None:
        for timetable in improvements(search, order, allowances, TRIES, GAP):
            order = timetable.order
    return list(order)


def apply(session: Session, order: Sequence[int]) -> Session:
    """The session of these slots, fixed in this order."""
    if session.problem.order == "fixed" and list(order) == list(range(session.problem.n)):
        return session
    return replace(session, problem=of_slots(session.problem, order))


def invert(session: Session, order: Sequence[int], timetable: Timetable) -> Timetable:
    """The timetable of `apply` as one of the session, so that it meets the same days as others."""
    return Timetable(session, timetable.arrivals, np.array(order))
