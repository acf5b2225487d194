"""Algorithms 1 and 2 of the paper: solve the master, separate its optimum, add that one cut."""

from __future__ import annotations

from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.master import Master, separate_all
from scip_dras.engine.master.pool import CutPool
from scip_dras.engine.methods.task import Finding, Method, Task
from scip_dras.engine.methods.uncut import run_on_master
from scip_dras.inputs.values import Floats


def solve_iteratively(task: Task) -> Finding:
    """Add the worst day's cut after each solve of the master, until the bounds meet.

    As printed, the first master is unbounded. The rows (EC.11) bound it and cut off nothing.
    """

    def work(master: Master[Dual]) -> None:
        pools = [CutPool(dual) for dual in master.duals]

        def cut(point: Floats) -> int:
            worst_days, _ = separate_all(master, task.oracle, point[None])
            if master.closed:
                return 0
            added = sum(
                pool.add_paths(paths, point) for pool, paths in zip(pools, worst_days, strict=True)
            )
            return added + sum(dual.refine(point) for dual in master.duals)

        master.search(task.gap, task.monitor, cut)

    return run_on_master(task, work)


ITERATIVE = Method(solve_iteratively, takes_oracle=True)
