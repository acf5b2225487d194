"""Arc generation, the method for problems without a grid."""

from __future__ import annotations

from scip_dras.engine.master.arc_search import ArcSearch
from scip_dras.engine.master.search import MasterSearch
from scip_dras.engine.methods.task import Finding, Method, Task
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.query import abilities_of
from scip_dras.engine.stopping import until_stopped
from scip_dras.inputs.errors import InputError


def solve_by_arcs(task: Task) -> Finding:
    """Run arc generation, which cannot keep to a grid."""
    if task.instance.step is not None:
        raise InputError("method 'arcs' does not handle a step; use method 'auto' or 'lazy'")
    return run_search(ArcSearch(task.instance), task.gap, task.monitor)


def run_search(search: MasterSearch, gap: float, monitor: Monitor) -> Finding:
    """Run a search until it ends or is stopped, and hand back its best schedule and bound."""
    stopped = until_stopped(lambda: search.run(gap, monitor))
    return Finding(search.best.allowances if search.best else None, search.bound, stopped, search)


def _suits(task: Task) -> bool:
    return task.instance.step is None and abilities_of(task.oracle).search is not None


ARCS = Method(solve_by_arcs, _suits)
