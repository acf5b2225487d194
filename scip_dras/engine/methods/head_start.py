"""A head start for branch-and-cut on a grid: a bound, a schedule and the rows to begin with."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import singledispatch
from typing import Any

import numpy as np

from scip_dras.engine.allowed import roundings
from scip_dras.engine.master.arc_search import ArcSearch, prefers_arcs
from scip_dras.engine.master.arcs import join
from scip_dras.engine.master.group_search import GroupSearch
from scip_dras.engine.methods.arcs import run_search
from scip_dras.engine.methods.task import Finding, Task
from scip_dras.engine.scaling import snap
from scip_dras.engine.stopping import until_stopped

ROUNDINGS = 8


@dataclass(frozen=True, eq=False)
class HeadStart:
    """The best grid schedule so far with its `value`, and the `seeds` of each term."""

    finding: Finding = field(default_factory=Finding)
    value: float = math.inf
    seeds: Sequence[object] = ()


@singledispatch
def head_start(search: Any, task: Task) -> HeadStart:
    """Solve without the grid, then evaluate several roundings of that schedule.

    Rounding all arrivals at the same threshold keeps each allowance within a step of its optimum.
    """
    instance, monitor = task.instance, task.monitor
    assert instance.step is not None
    # On the side, as its values are not those of any grid schedule.
    relaxed = run_search(search, task.gap, monitor.aside())
    if relaxed.allowances is None:
        return HeadStart(relaxed)
    shifts = np.zeros((ROUNDINGS, instance.n))
    shifts[:, 0] = instance.step * ((np.arange(ROUNDINGS) + 0.5) / ROUNDINGS - 0.5)
    nearest, *tried = (
        snap(relaxed.allowances + shift, instance.horizon, instance.step, instance.points)
        for shift in (0, *shifts)
    )
    if instance.allowed is not None:
        tried = roundings(relaxed.allowances, instance, ROUNDINGS)
        nearest = tried[0]
    best = None if task.problem.limits else nearest  # Rounding can break a limit.
    value, arcs = math.inf, search.seeds()

    def try_roundings() -> None:
        nonlocal best, value, arcs
        for allowances in np.unique(tried, axis=0):
            rounded = ArcSearch(instance, fixed=allowances)
            rounded.run(task.gap, monitor.aside())
            if rounded.value < value:
                best, value = allowances, rounded.value
            monitor.report(relaxed.bound, value)
            if prefers_arcs(instance.terms[0].support):
                arcs = [join(pair) for pair in zip(arcs, rounded.used_arcs(), strict=True)]

    stopped = relaxed.stopped or until_stopped(try_roundings)
    return HeadStart(replace(relaxed, allowances=best, stopped=stopped), value, arcs)


@head_start.register
def _with_grid_cuts(search: GroupSearch, task: Task) -> HeadStart:
    """Solve with the grid's own cuts, then evaluate the likeliest roundings of that schedule."""

    def work() -> None:
        search.run_and_round(task.gap, task.monitor)
        search.round_off(exactly=True)

    stopped = until_stopped(work)
    best = search.best.allowances if search.best else None
    finding = Finding(best, search.bound, stopped, search, witnessed=True)
    return HeadStart(finding, search.value, search.seeds())
