"""Finds an order that `max_consecutive_no_shows` allows."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.no_shows import LEAST_SUM
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import IntegerProgram, OwnModel
from scip_dras.engine.monitor import Monitor
from scip_dras.inputs.values import Floats
from scip_dras.model.orders import Order, Types
from scip_dras.model.problem import Problem

SCALE = 1e4
"""Makes SCIP's tolerance on a window small beside the digits that show rates come with."""


def admissible_order(problem: Problem, types: Types, monitor: Monitor) -> Order | None:
    """The same one however the appointments are listed; None if there is none."""
    known = sized(problem.ambiguity, problem.n)
    rates, window = np.unique(known.show_rates()[:, types.firsts], axis=0), known.patterns.window
    kinds = np.array(sorted(types.of))
    # Deal the likeliest to come to the end of each window, the next to the places before those.
    places = np.argsort(-(np.arange(problem.n) % window), kind="stable")
    kinds[places] = kinds[np.argsort(-rates.mean(axis=0)[kinds], kind="stable")]
    if window > problem.n or not len(broken := _broken(rates[:, kinds], window)):
        return types.filled(kinds.tolist())
    with OwnModel() as own:
        program = IntegerProgram(own)
        z = program.add_columns(problem.n * len(types.counts), 0, 1, "B").reshape(problem.n, -1)
        program.add_rows(Rows.of((z, 1), lower=1, upper=1))
        program.add_rows(Rows.of((z.T, 1), lower=types.counts, upper=types.counts))
        windows = sliding_window_view(z, window, axis=0).reshape(problem.n - window + 1, -1)
        imposed: set[int] = set()
        while new := set(broken[:10].tolist()) - imposed:
            for row in rates[sorted(new)]:
                program.add_rows(Rows.of((windows, SCALE * row.repeat(window)[None]), lower=SCALE))
            if (solved := program.solve(monitor)) is None:
                return None
            kinds, imposed = solved[1][z].argmax(axis=1), imposed | new
            broken = _broken(rates[:, kinds], window)
    return None if len(broken) else types.filled(kinds.tolist())


def _broken(rates: Floats, window: int) -> np.ndarray:
    sums = sliding_window_view(rates, window, axis=1).sum(axis=2)
    return np.flatnonzero((sums < LEAST_SUM).any(axis=1))
