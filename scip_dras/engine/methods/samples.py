"""Sums of cuts over groups of samples, the method for Wasserstein sets."""

from __future__ import annotations

from scip_dras.engine.master.group_search import GroupSearch
from scip_dras.engine.master.groups import check_groups_fit, uses_groups
from scip_dras.engine.methods.arcs import run_search
from scip_dras.engine.methods.grid import sample_head_start
from scip_dras.engine.methods.lazy import branch_and_cut
from scip_dras.engine.methods.task import Finding, Method, Task


def solve_by_groups(task: Task) -> Finding:
    check_groups_fit(task.instance.terms[0].support, task.oracle)
    if task.instance.step is None:
        return run_search(GroupSearch(task.instance), task.gap, task.monitor)
    return branch_and_cut(task, sample_head_start(task), "samples")


SAMPLES = Method(
    solve_by_groups, lambda task: uses_groups(task.instance.terms[0].support, task.oracle)
)
