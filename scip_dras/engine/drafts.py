"""Quick schedules with no certificate, for searches that try many problems."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

from scip_dras.engine.allowed import has_schedule, nearby, roundings
from scip_dras.engine.master.arc_search import ArcSearch
from scip_dras.engine.master.search import open_search
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.newsvendors import NewsvendorOptimum, obstacle
from scip_dras.engine.scaling import Instance, internal_start, scale, snap
from scip_dras.engine.stopping import Deadline
from scip_dras.inputs.values import Floats
from scip_dras.model.allowed import allowed_by
from scip_dras.model.problem import Problem
from scip_dras.model.stats import Progress
from scip_dras.model.units import units_of

TIED_ROUNDINGS = 3
"""How many roundings a draft evaluates where the rules tie slots' lengths."""


class Draft(NamedTuple):
    """A schedule, its value and a lower bound, in the user's units and with no certificate.

    The bound is infinite if the limits or the rules cannot be kept.

    On a grid without rules, `value` may be that of the schedule before its rounding.
    """

    bound: float
    value: float = math.inf
    allowances: Floats | None = None


class _Beaten(Exception):
    """Unwinds a search whose bound has passed the cutoff."""


def draft(
    problem: Problem,
    gap: float,
    deadline: Deadline | None = None,
    cutoff: float = math.inf,
    start: Floats | None = None,
    eased: bool = False,
) -> Draft:
    """Solve a problem in its given order to within `gap`, without branching or a certificate.

    The search begins near `start`, and gives up once its bound passes `cutoff`. `eased` is as for
    `scale`.
    """
    if obstacle(problem) is None:
        (deadline or Deadline()).check()
        best = NewsvendorOptimum(problem, units_of(problem)[0])
        return Draft(best.bound, best.bound, snap(best.allowances, problem.horizon, problem.step))
    if (allowed := allowed_by(problem)) and not has_schedule(allowed):
        return Draft(math.inf)
    instance = scale(problem, eased)
    units = instance.terms[0].units

    def check(progress: Progress) -> None:
        if progress.bound >= cutoff:
            raise _Beaten

    monitor = Monitor(deadline, check)
    monitor.unit = units.value
    search = open_search(instance, start=None if start is None else internal_start(instance, start))
    with suppress(_Beaten):
        search.run_and_round(gap, monitor)
    if search.best is None:
        return Draft(search.bound * units.value)
    value, x, bound = search.value, search.best.allowances, search.bound * units.value
    if allowed is None:
        return Draft(
            bound, value * units.value, snap(x * units.time, problem.horizon, problem.step)
        )
    if allowed.step and isinstance(search, ArcSearch):
        value, x = (math.inf, x) if bound >= cutoff else _rounded(instance, x, gap, monitor)
    return Draft(bound, value * units.value, nearby(allowed, x * units.time)[0])


def _rounded(instance: Instance, x: Floats, gap: float, monitor: Monitor) -> tuple[float, Floats]:
    """The value and allowances of the best of a few roundings of `x`.

    Under rules a rounding can move far, so the value before rounding says too little.
    """
    assert instance.allowed is not None
    candidates = []
    for rounded in roundings(x, instance, TIED_ROUNDINGS if instance.allowed.ties else 1):
        (search := ArcSearch(instance, fixed=rounded)).run(gap, monitor.aside())
        candidates.append((search.value, rounded))
    return min(candidates, key=lambda pair: pair[0])
