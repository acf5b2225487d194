"""Algorithms 1 and 2 of the paper: solve the master, separate its optimum, add that one cut."""

from __future__ import annotations

from dataclasses import replace

from scip_dras.engine.master.master import Master
from scip_dras.engine.master.pool import CutPool
from scip_dras.engine.methods.masters import run_on_master
from scip_dras.engine.methods.task import Finding, Method, Task
from scip_dras.engine.oracles import check_oracle_fits


def solve_iteratively(task: Task) -> Finding:
    """As printed, the first master is unbounded. The rows (EC.11) bound it and cut off nothing."""
    for term in task.instance.terms:
        check_oracle_fits(task.oracle, term)

    exhausted = False

    def work(master: Master) -> None:
        nonlocal exhausted
        pools = [CutPool(dual) for dual in master.duals]
        while (point := master.solve(task.monitor)) is not None:
            found, _ = master.separate(task.oracle, point[None], task.monitor)
            if master.within(task.gap):
                return
            pairs = zip(pools, found, strict=True)
            added = sum(pool.add_paths(paths, point) for pool, paths in pairs)
            added += sum(dual.refine(point) for dual in master.duals)
            task.monitor.stats.cuts += added
            if exhausted := not added:
                return

    finding, last = run_on_master(task, work)
    # A limit that holds only to the master's tolerance keeps its last schedule from being the best.
    return replace(finding, allowances=last) if exhausted else finding


ITERATIVE = Method(solve_iteratively)
