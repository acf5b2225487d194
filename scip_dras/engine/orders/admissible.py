"""Finds an order that `max_consecutive_no_shows` allows."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.no_shows import LEAST_SUM
from scip_dras.engine.linear.cutting import cutting_planes
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import IntegerProgram, ManagedModel
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.orders.by_assignment import add_assignment
from scip_dras.inputs.values import Floats
from scip_dras.model.orders import Order, Types
from scip_dras.model.problem import Problem

SCALE = 1e4
"""Makes SCIP's tolerance on a window small beside the digits that show rates come with."""


def admissible_order(problem: Problem, types: Types, monitor: Monitor) -> Order | None:
    """An order in which every window can hold a show, or None if there is none.

    It is the same order however the appointments are listed.
    """
    sized_set = sized(problem.ambiguity, problem.n)
    rates, window = (
        np.unique(sized_set.show_rates()[:, types.firsts], axis=0),
        sized_set.patterns.window,
    )
    kinds = np.array(sorted(types.of))
    # Deal the likeliest to come to the end of each window, the next to the places before those.
    places = np.argsort(-(np.arange(problem.n) % window), kind="stable")
    kinds[places] = kinds[np.argsort(-rates.mean(axis=0)[kinds], kind="stable")]
    if window > problem.n or not len(_broken(rates[:, kinds], window)):
        return types.filled(kinds.tolist())
    with ManagedModel() as scip:
        program = IntegerProgram(scip)
        z = add_assignment(program, types.counts)
        windows = sliding_window_view(z, window, axis=0).reshape(problem.n - window + 1, -1)
        imposed: set[int] = set()

        def cut(bound: float, point: Floats) -> int:
            new = set(_broken(rates[:, point[z].argmax(axis=1)], window)[:10].tolist()) - imposed
            imposed.update(new)
            for row in rates[sorted(new)]:
                program.add_rows(Rows.of((windows, SCALE * row.repeat(window)[None]), lower=SCALE))
            return len(new)

        if (point := cutting_planes(program, cut, monitor)) is None:
            return None
    kinds = point[z].argmax(axis=1)
    return None if len(_broken(rates[:, kinds], window)) else types.filled(kinds.tolist())


def _broken(rates: Floats, window: int) -> np.ndarray:
    """The rows of `rates` in which some window sums to less than 1."""
    sums = sliding_window_view(rates, window, axis=1).sum(axis=2)
    return np.flatnonzero((sums < LEAST_SUM).any(axis=1))
