"""Chooses the order of a plan's visit types."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from scip_dras.engine.monitor import Monitor
from scip_dras.engine.orders.local import improvements
from scip_dras.engine.orders.search import OrderSearch
from scip_dras.engine.solving import Settings
from scip_dras.inputs.values import Bools
from scip_dras.model.orders import Types, smallest_variance_first
from scip_dras.model.problem import Problem
from scip_dras.planning.fitting import Estimator
from scip_dras.planning.history import History

DAYS, TRIES, GAP = 500, 12, 1e-3


def chosen_order(
    history: History, rows: Bools, problem: Problem, rng: np.random.Generator
) -> list[int]:
    """The slot in each position: as given, or else as a search on pooled days finds best.

    `problem` must have a set that is the same for slots of one type, and no limits.
    """
    types = Types(zip(history.names or [""] * history.n, Types.in_problem(problem).of, strict=True))
    if problem.order == "fixed" or types.order_count() == 1:
        return list(range(history.n))
    pooled = replace(problem, ambiguity=Estimator("pooled").apply(history, rows, DAYS, rng))
    search = OrderSearch(pooled, Settings.of("auto", "auto", GAP, None), Monitor(), types)
    starts = dict.fromkeys(
        map(types.standard, [range(history.n), *smallest_variance_first(pooled)])
    )
    drafts = {order: search.draft(order, math.inf, GAP) for order in starts}
    order = min(drafts, key=lambda order: drafts[order].value)
    if (allowances := drafts[order].allowances) is not None:
        for timetable in improvements(search, order, allowances, TRIES, GAP):
            order = timetable.order
    return list(order)
