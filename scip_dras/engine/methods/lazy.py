"""Branch-and-cut: one SCIP model, built with `add_worst_case_cost` and optimised once."""

from __future__ import annotations

import time

from scip_dras.engine.linear.scip import ManagedModel
from scip_dras.engine.master.search import search_for
from scip_dras.engine.methods.embedded_model import EmbeddedModel
from scip_dras.engine.methods.head_start import HeadStart, head_start
from scip_dras.engine.methods.task import Finding, Method, Task
from scip_dras.engine.plugin.install import handler_of


def solve_lazily(task: Task) -> Finding:
    """Branch and cut, on a grid from the head start that a search without branching gives."""
    if task.instance.step is None:
        return branch_and_cut(task, HeadStart(), "lazy")
    search = search_for(task.instance.terms[0].support, task.oracle)(task.instance)
    return branch_and_cut(task, head_start(search, task), "lazy")


def branch_and_cut(task: Task, start: HeadStart, method: str) -> Finding:
    """Close what gap the head start leaves, with terms that are embedded by `method`."""
    so_far, stats = start.finding, task.monitor.stats
    cutoff = start.value * (1 - task.gap) - task.instance.terms[0].units.noise
    if so_far.stopped or so_far.bound >= cutoff:
        return so_far
    with ManagedModel(task.gap) as scip:
        model = EmbeddedModel(scip, task.instance)
        model.add_terms(task.problem, method=method, oracle=task.oracle)
        for k, term in enumerate(handler_of(scip.model).terms):
            stats.cuts += term.monitor.stats.cuts
            term.monitor = task.monitor
            if start.seeds:
                term.seed(start.seeds[k])
        started, in_oracle = time.perf_counter(), stats.oracle_time
        stopped = model.minimise(task.monitor, cutoff, (so_far.bound, start.value))
        stats.master_time += time.perf_counter() - started - (stats.oracle_time - in_oracle)
        (bound, value), allowances = scip.bounds(), so_far.allowances
        if value < start.value:
            allowances = model.best_point()[model.allowances]
    return Finding(allowances, max(so_far.bound, min(bound, cutoff)), stopped, so_far.search)


LAZY = Method(solve_lazily, suits=lambda task: True, takes_oracle=True)
