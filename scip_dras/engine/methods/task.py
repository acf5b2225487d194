"""What a method is given, and what it hands back."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.linear.rows import NO_COLUMN, Rows
from scip_dras.engine.linear.scip import IntegerProgram, OwnModel
from scip_dras.engine.master.master import Master
from scip_dras.engine.master.search import ArcSearch
from scip_dras.engine.monitor import Watch
from scip_dras.engine.oracles.query import Oracle
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem


@dataclass(eq=False)
class Job:
    """One solve, in internal units. A method keeps the last three fields up to date, so that
    they hold its best answer even if `Stopped` cuts it short.

    Attributes:
        allowances: the best schedule that meets the limits.
        bound: the lower bound; infinite once the limits are shown to be impossible.
        search: an arc search on the problem without its grid, if the method ran one.
    """

    problem: Problem
    instance: Instance
    oracle: Oracle
    gap: float
    watch: Watch
    allowances: Floats | None = None
    bound: float = 0.0
    search: ArcSearch | None = None

    def note(self, master: Master) -> None:
        self.bound = max(self.bound, master.bound)
        if master.best:
            self.allowances = master.best.allowances


@contextmanager
def open_master(job: Job) -> Iterator[Master]:
    """A master without cuts: an LP, or a MILP if arrivals lie on a grid."""
    instance = job.instance
    if instance.step is None:
        master = Master(LinearProgram(), instance)
        try:
            yield master
        finally:
            job.note(master)
        return
    with OwnModel(job.gap) as own:
        program = IntegerProgram(own)
        master = Master(program, instance)
        # Branching on arrival times divides the schedules far better than on allowances.
        ticks = program.add_columns(instance.n - 1, 0, instance.points, vtype="I")
        before = np.append(NO_COLUMN, ticks)[:-1]
        steps = (ticks, -instance.step), (before, instance.step)
        program.add_rows(Rows.of((master.allowances[:-1], 1), *steps, upper=0))
        try:
            yield master
        finally:
            master.bound = max(master.bound, own.bounds()[0])
            job.note(master)
