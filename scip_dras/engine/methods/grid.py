"""A head start for branch-and-cut on a grid: a bound, a schedule and the rows to begin with."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scip_dras.engine.master.arcs import join
from scip_dras.engine.master.group_search import GroupSearch
from scip_dras.engine.master.search import ArcSearch, prefers_arcs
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


def head_start(task: Task) -> HeadStart:
    """Solve without the grid, then evaluate several roundings of that schedule.

    Rounding all arrivals at the same threshold keeps each allowance within a step of its optimum.
    """
    instance, monitor = task.instance, task.monitor
    assert instance.step is not None
    # On the side, as its values are not those of any grid schedule.
    relaxed = run_search(search := ArcSearch(instance), task.gap, monitor.aside())
    if relaxed.allowances is None:
        return HeadStart(relaxed)
    shifts = np.zeros((ROUNDINGS, instance.n))
    shifts[:, 0] = instance.step * ((np.arange(ROUNDINGS) + 0.5) / ROUNDINGS - 0.5)
    nearest, *roundings = (
        snap(relaxed.allowances + shift, instance.horizon, instance.step) for shift in (0, *shifts)
    )
    best = None if task.problem.limits else nearest  # Rounding can break a limit.
    value, arcs = math.inf, search.useful_arcs()

    def try_roundings() -> None:
        nonlocal best, value, arcs
        for allowances in np.unique(roundings, axis=0):
            rounded = ArcSearch(instance, fixed=allowances)
            rounded.run(task.gap, monitor.aside())
            if rounded.master.objective < value:
                best, value = allowances, rounded.master.objective
            monitor.report(relaxed.bound, value)
            if prefers_arcs(instance.terms[0].support):
                arcs = [join(pair) for pair in zip(arcs, rounded.used_arcs(), strict=True)]

    stopped = relaxed.stopped or until_stopped(try_roundings)
    return HeadStart(replace(relaxed, allowances=best, stopped=stopped), value, arcs)


def sample_head_start(task: Task) -> HeadStart:
    """Solve with the grid's own cuts, then evaluate the likeliest roundings of that schedule."""
    instance, monitor = task.instance, task.monitor
    root = GroupSearch(instance)

    def work() -> None:
        root.run(task.gap, monitor)
        for exactly in (False, True) if root.bound < math.inf else ():
            root.round_off(task.gap, monitor, exactly)

    stopped = until_stopped(work)
    best = root.best.allowances if root.best else None
    seeds = [[cut for cut in root.cuts if cut.term == k] for k in range(len(instance.terms))]
    return HeadStart(
        Finding(best, root.bound, stopped, root, witnessed=True), root.objective, seeds
    )
