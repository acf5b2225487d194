"""Sums of cuts over groups of samples, the method for Wasserstein sets."""

from __future__ import annotations

from scip_dras.engine.master.group_search import GroupSearch
from scip_dras.engine.master.search import search_for
from scip_dras.engine.methods.arcs import run_search
from scip_dras.engine.methods.head_start import head_start
from scip_dras.engine.methods.lazy import branch_and_cut
from scip_dras.engine.methods.task import Finding, Method, Task


def solve_by_groups(task: Task) -> Finding:
    """Run the search of groups. On a grid, branch and cut to close what gap it leaves."""
    search = GroupSearch(task.instance)
    if task.instance.step is None:
        return run_search(search, task.gap, task.monitor)
    return branch_and_cut(task, head_start(search, task), "samples")


SAMPLES = Method(
    solve_by_groups,
    lambda task: search_for(task.instance.terms[0].support, task.oracle) is GroupSearch,
)
