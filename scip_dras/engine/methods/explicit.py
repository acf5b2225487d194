"""One solve of a formulation that is written out in full: the compact LP, or the paper's LPs."""

from __future__ import annotations

from dataclasses import replace

from scip_dras.engine.master.explicit import FORMULATIONS
from scip_dras.engine.master.master import Master
from scip_dras.engine.master.search import ArcSearch
from scip_dras.engine.methods.arcs import run_search
from scip_dras.engine.methods.masters import run_on_master
from scip_dras.engine.methods.task import Finding, Method, Task
from scip_dras.engine.oracles import refuse_oracle


def solve_compact(task: Task) -> Finding:
    refuse_oracle("compact", task.oracle, "'lazy' or 'iterative'")
    if task.instance.step is None:
        return run_search(ArcSearch(task.instance, complete=True), task.gap, task.monitor)
    return _solve_once(task, "compact")


def solve_hull(task: Task) -> Finding:
    refuse_oracle("hull", task.oracle, "'lazy' or 'iterative'")
    return _solve_once(task, "hull")


def _solve_once(task: Task, formulation: str) -> Finding:
    builders = [FORMULATIONS[formulation](term) for term in task.instance.terms]

    def work(master: Master) -> None:
        for build, dual in zip(builders, master.duals, strict=True):
            build(dual)
        master.solve(task.monitor)

    finding, last = run_on_master(task, work)
    return replace(finding, allowances=last)


COMPACT, HULL = Method(solve_compact), Method(solve_hull)
