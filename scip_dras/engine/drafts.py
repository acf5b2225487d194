"""Quick schedules with no certificate, for searches that try many problems."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

from scip_dras.engine.master.search import open_search
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.scaling import internal_start, scale, snap
from scip_dras.engine.stopping import Deadline
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem
from scip_dras.model.stats import Progress


class Draft(NamedTuple):
    """In the user's units. On a grid, `value` may be that of the schedule before its rounding."""

    bound: float
    value: float = math.inf
    allowances: Floats | None = None


class _Beaten(Exception):
    pass


def draft(
    problem: Problem,
    gap: float,
    deadline: Deadline | None = None,
    cutoff: float = math.inf,
    start: Floats | None = None,
    eased: bool = False,
) -> Draft:
    """Search without branching, from near `start`, and give up once the bound passes `cutoff`."""
    instance = scale(problem, eased)
    units = instance.terms[0].units

    def check(progress: Progress) -> None:
        if progress.bound >= cutoff:
            raise _Beaten

    monitor = Monitor(deadline, check)
    monitor.unit = units.value
    search = open_search(instance, start=None if start is None else internal_start(instance, start))
    with suppress(_Beaten):
        search.draft(gap, monitor)
    if search.best is None:
        return Draft(search.bound * units.value)
    x = snap(search.best.allowances * units.time, problem.horizon, problem.step)
    return Draft(search.bound * units.value, search.value * units.value, x)
