"""Algorithms 1 and 2 of the paper: solve the master, separate its optimum, add that one cut."""

from __future__ import annotations

from scip_dras.engine.master.pool import CutPool
from scip_dras.engine.methods.task import Job, open_master
from scip_dras.engine.oracles import check_oracle_fits


def solve_iteratively(job: Job) -> None:
    """As printed, the first master is unbounded. The rows (EC.11) bound it and cut off nothing."""
    for term in job.instance.terms:
        check_oracle_fits(job.oracle, term)
    with open_master(job) as master:
        pools = [CutPool(dual) for dual in master.duals]
        while (point := master.solve(job.watch)) is not None:
            found, _ = master.separate(job.oracle, point[None], job.watch)
            if master.within(job.gap):
                return
            pairs = zip(pools, found, strict=True)
            added = sum(pool.add_paths(paths, point) for pool, paths in pairs)
            job.watch.stats.cuts += added
            if not added:
                job.allowances = point[master.allowances]
                return
