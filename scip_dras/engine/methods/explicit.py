"""One solve of a formulation that is written out in full: the compact LP, or the paper's LPs."""

from __future__ import annotations

from functools import partial

from scip_dras.engine.master.arc_search import ArcSearch
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.explicit import ExplicitForm, compact_form, hull_form
from scip_dras.engine.master.master import Master
from scip_dras.engine.methods.arcs import run_search
from scip_dras.engine.methods.task import Finding, Method, Task
from scip_dras.engine.methods.uncut import run_on_master


def solve_compact(task: Task) -> Finding:
    """Solve the LP that has every arc, or on a grid the MILP."""
    if task.instance.step is None:
        return run_search(ArcSearch(task.instance, complete=True), task.gap, task.monitor)
    return _solve_once(compact_form, task)


def _solve_once(form: ExplicitForm, task: Task) -> Finding:
    """Write all rows of `form` into a master, and solve that once."""
    builders = list(map(form, task.instance.terms))

    def work(master: Master[Dual]) -> None:
        for build, dual in zip(builders, master.duals, strict=True):
            task.monitor.stats.cuts += build(dual)
        master.search(task.gap, task.monitor, lambda point: 0)

    return run_on_master(task, work)


COMPACT, HULL = Method(solve_compact), Method(partial(_solve_once, hull_form))
