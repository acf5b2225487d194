"""A master without cuts: an LP, or a MILP if arrivals lie on a grid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.linear.rows import NO_COLUMN, Rows
from scip_dras.engine.linear.scip import IntegerProgram, OwnModel
from scip_dras.engine.master.master import Master
from scip_dras.engine.methods.task import Finding, Task
from scip_dras.engine.scaling import Instance
from scip_dras.engine.stopping import until_stopped
from scip_dras.inputs.values import Floats, Ints


def run_on_master(task: Task, work: Callable[[Master], object]) -> tuple[Finding, Floats | None]:
    """Do `work` on a new master. Also returns the schedule of the master's last solution."""
    instance = task.instance
    if instance.step is None:
        return _run(Master(LinearProgram(), instance), work)
    with OwnModel(task.gap) as own:
        program = IntegerProgram(own)
        master = Master(program, instance)
        add_ticks(program, instance, master.allowances)
        finding, _ = _run(master, work)
        point = program.incumbent()
        last = None if point is None else point[master.allowances]
        return replace(finding, bound=max(finding.bound, own.bounds()[0])), last


def add_ticks(program: IntegerProgram, instance: Instance, allowances: Ints) -> None:
    """Keep arrivals on any grid. Branching on them divides far better than on allowances."""
    if instance.step is not None:
        ticks = program.add_columns(instance.n - 1, 0, instance.points, vtype="I")
        before = np.append(NO_COLUMN, ticks)[:-1]
        steps = (ticks, -instance.step), (before, instance.step)
        program.add_rows(Rows.of((allowances[:-1], 1), *steps, upper=0))


def _run(master: Master, work: Callable[[Master], object]) -> tuple[Finding, Floats | None]:
    stopped = until_stopped(lambda: work(master))
    best = master.best.allowances if master.best else None
    return Finding(best, master.bound, stopped), master.schedule
