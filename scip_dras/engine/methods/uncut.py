"""Sets up a master that has no cuts yet: an LP, or a MILP if arrivals lie on a grid."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack

from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.linear.rows import Solver
from scip_dras.engine.linear.scip import IntegerProgram, ManagedModel
from scip_dras.engine.master.continuum_dual import dual_for
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.master import Master
from scip_dras.engine.master.schedule import add_schedule
from scip_dras.engine.methods.task import Finding, Task
from scip_dras.engine.stopping import until_stopped


def run_on_master(task: Task, work: Callable[[Master[Dual]], object]) -> Finding:
    """Do `work` on a new master. If that proves no best schedule, its last one is taken."""
    with ExitStack() as stack:
        scip = None if task.instance.step is None else stack.enter_context(ManagedModel(task.gap))
        program: Solver = IntegerProgram(scip) if scip else LinearProgram()
        x = add_schedule(program, task.instance, on_grid=True)
        master = Master(program, task.instance, x, lambda term: dual_for(program, term, x))
        stopped = until_stopped(lambda: work(master))
        last, bound = master.last, master.bound
        if scip and isinstance(program, IntegerProgram):
            last, bound = program.incumbent(), max(bound, scip.bounds()[0])
    # A limit that holds only to the master's tolerance keeps its last schedule from being the best.
    if master.best and (stopped or master.closed or last is None):
        return Finding(master.best.allowances, bound, stopped)
    underrated = stopped and scip is None
    return Finding(None if last is None or underrated else last[x], bound, stopped)
