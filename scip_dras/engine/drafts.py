"""Quick schedules with no certificate, for searches that try many problems."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

from scip_dras.engine.master.group_search import GroupSearch
from scip_dras.engine.master.groups import prefers_groups
from scip_dras.engine.master.searches import Search, best_value, open_search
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
    search: Search
    if prefers_groups(instance.terms[0].support):
        near = None if start is None else internal_start(instance, start)
        search = groups = GroupSearch(instance, start=near)
    else:
        search, groups = open_search(instance), None
    with suppress(_Beaten):
        search.run(gap, monitor)
        if groups and instance.step is not None and groups.bound < math.inf:
            groups.round_off(gap, monitor, exactly=False)
    if search.best is None:
        return Draft(search.bound * units.value)
    x = snap(search.best.allowances * units.time, problem.horizon, problem.step)
    return Draft(search.bound * units.value, best_value(search) * units.value, x)
