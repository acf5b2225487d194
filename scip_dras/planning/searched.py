"""The result of a search, which has neither a worst case nor a certificate."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from scip_dras.engine.allowed import nearest_allowed
from scip_dras.engine.stopping import Deadline
from scip_dras.inputs.values import Floats
from scip_dras.model.breaks import with_breaks
from scip_dras.model.problem import Problem
from scip_dras.model.queue import arrival_times
from scip_dras.model.result import LimitResult, Result
from scip_dras.model.stats import Stats
from scip_dras.planning.search import Search, ranked, values_of
from scip_dras.simulation.days import days_of
from scip_dras.simulation.timetable import Timetable

SIMULATED = "simulation"
"""The `stats.method` of such a result."""

ROUNDS, TIGHTENINGS = 3000, 4


def searched(start: Timetable, fresh: Floats, deadline: Deadline) -> tuple[Problem, Result]:
    """The problem with its breaks, and the best timetable on `fresh` days, which no search sees.

    The `start` and equal slots are among the candidates.
    """
    began, problem, breaks = time.perf_counter(), start.problem, start.breaks
    search = Search(problem, start.clinic, breaks, days_of(problem))
    template, at_most = search.template, search.at_most

    def on_fresh(timetable: Timetable) -> Floats:
        return values_of(timetable, timetable.run(fresh))

    equal = template.length * np.arange(problem.n) / problem.n
    tried = [
        *map(template.nearest, (template.worked(start.arrivals), equal)),
        search.sketch(ROUNDS),
    ]
    times = min(tried, key=search.score)
    for _ in range(TIGHTENINGS):
        tried.append(times := search.improved(times, deadline))
        own, tested = search.values(times)[1:], on_fresh(search.timetable(times))[1:]
        if (tested <= at_most).all() or (own > search.at_most).any():
            break
        search.at_most = np.where(tested > at_most, own - 1.2 * (tested - at_most), search.at_most)

    best = min(map(search.timetable, tried), key=lambda t: ranked(on_fresh(t), at_most))
    placed = with_breaks(problem, breaks, best.places.tolist(), remainder=True)
    stats = Stats(SIMULATED, total_time=time.perf_counter() - began)
    if (x := nearest_allowed(placed, best.allowances)) is not None:
        best = replace(best, arrivals=Timetable.by_allowances(placed, x).arrivals)
        value, *limited = on_fresh(best).tolist()
        if (limited <= at_most).all():
            pairs = zip(at_most.tolist(), limited, strict=True)
            met = tuple(LimitResult(*pair, met=True) for pair in pairs)
            why = "the time limit cut the search short" if deadline.reason() else ""
            return placed, Result(
                "feasible", value, 0.0, x, arrival_times(x), None, met, why, stats
            )
    unmet = tuple(LimitResult(limit.at_most) for limit in problem.limits)
    why = "the search for this clinic found no timetable within the limits and rules"
    return placed, Result("unknown", math.inf, 0.0, limits=unmet, message=why, stats=stats)
