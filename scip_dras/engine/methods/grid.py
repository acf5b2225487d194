"""A head start for branch-and-cut on a grid, from the problem without the grid."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from scip_dras.engine.master.arcs import Arcs, join
from scip_dras.engine.master.search import ArcSearch, prefers_arcs
from scip_dras.engine.methods.task import Job
from scip_dras.engine.scaling import snap

ROUNDINGS = 8


@dataclass
class HeadStart:
    """The arcs to start each term with, and the value of the best grid schedule so far."""

    arcs: list[Arcs] = field(default_factory=list)
    value: float = math.inf


def head_start(job: Job) -> HeadStart:
    """Solve without the grid, then evaluate several roundings of that schedule.

    Rounding all arrivals at the same threshold keeps each allowance within a step of its optimum.
    """
    instance = job.instance
    assert instance.step is not None
    search = job.search = ArcSearch(instance)
    try:
        # On the side, as its values are not those of any grid schedule.
        search.run(job.gap, job.watch.side_job())
    finally:
        job.bound, best = search.master.bound, search.master.best
        if best and not job.problem.limits:  # Rounding can break a limit.
            job.allowances = snap(best.allowances, instance.horizon, instance.step)
    if best is None:
        return HeadStart()
    start = HeadStart(search.seed_arcs())
    shifts = np.zeros((ROUNDINGS, instance.n))
    shifts[:, 0] = instance.step * ((np.arange(ROUNDINGS) + 0.5) / ROUNDINGS - 0.5)
    roundings = [snap(best.allowances + shift, instance.horizon, instance.step) for shift in shifts]
    for allowances in np.unique(roundings, axis=0):
        rounded = ArcSearch(instance, fixed=allowances)
        rounded.run(job.gap, job.watch.side_job())
        if rounded.master.objective < start.value:
            job.allowances, start.value = allowances, rounded.master.objective
        job.watch.report(job.bound, start.value)
        if prefers_arcs(instance.terms[0].support):
            start.arcs = [join(pair) for pair in zip(start.arcs, rounded.used_arcs(), strict=True)]
    return start
