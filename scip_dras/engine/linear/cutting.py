"""The loop that every cutting-plane method here shares."""

from __future__ import annotations

import time
from collections.abc import Callable

from scip_dras.engine.linear.rows import Solver
from scip_dras.engine.monitor import Monitor
from scip_dras.inputs.values import Floats


def cutting_planes(
    master: Solver, cut: Callable[[float, Floats], int], monitor: Monitor
) -> Floats | None:
    """Solve, and let `cut` add to the master, until it adds nothing. Returns the last point.

    `cut` takes the master's bound and point, and counts what it adds. There is no point if the
    master becomes infeasible.
    """
    while True:
        started = time.perf_counter()
        try:
            solved = master.solve(monitor)
        finally:
            monitor.stats.master_time += time.perf_counter() - started
        monitor.stats.rounds += 1
        if solved is None:
            return None
        if not (added := cut(*solved)):
            return solved[1]
        monitor.stats.cuts += added
