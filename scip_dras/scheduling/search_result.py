"""Runs the local search for a session, and gives a result without a worst case or a bound."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scip_dras.engine.allowed import nearest_allowed
from scip_dras.engine.stopping import Deadline
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem
from scip_dras.model.queue import arrival_times
from scip_dras.model.result import LimitResult, Result
from scip_dras.model.session import Session
from scip_dras.model.stats import Stats
from scip_dras.reductions import breaks
from scip_dras.scheduling.local_search import LocalSearch, ranked
from scip_dras.simulation.days import days_of
from scip_dras.simulation.timetable import Timetable

SIMULATED = "simulation"
"""The `stats.method` of such a result."""

SEARCH_DAYS, TIGHTENINGS = 2000, 4


def searched(
    session: Session, starts: Sequence[Floats], fresh: Floats, deadline: Deadline
) -> tuple[Problem, Result]:
    """Search for a session's timetable, and return its problem with the breaks, and its result.

    The winner is the best candidate on the `fresh` days, which the search itself never sees. The
    arrivals in `starts` and equal slots are among the candidates.
    """
    began, problem = time.perf_counter(), session.problem
    search = LocalSearch(session, days_of(problem)[:SEARCH_DAYS])
    open_times, at_most = search.open, search.at_most
    conditions = Timetable.blank(session).conditions(fresh)
    tested: list[tuple[tuple[float, float], Floats]] = []

    def test(times: Floats) -> Floats:
        """Enter a candidate, and give its objective and its limits' values on the fresh days."""
        timetable = open_times.timetable(times)
        values = timetable.values(timetable.run(fresh, conditions))
        tested.append((ranked(values, at_most), times))
        return values

    def best() -> Floats:
        """The candidate with the best score, among those that keep the rules if any does."""
        return min(tested, key=lambda entry: (not open_times.allows(entry[1]), entry[0]))[1]

    def align_limits(times: Floats, spare: float = 0.0) -> None:
        """Leave `times` as much room on the search's days as they have on the fresh ones."""
        room = at_most - test(times)[1:]
        search.at_most = search.values(times)[1:] + room + spare * np.minimum(room, 0)

    equal = open_times.length * np.arange(problem.n) / problem.n
    for start in (*map(open_times.worked, starts), equal):
        test(open_times.nearest(start))
    if problem.limits:
        align_limits(best())
    for sketch in search.sketches():
        test(sketch)
    align_limits(times := best())
    for _ in range(TIGHTENINGS):
        times = search.improved(times, deadline)
        is_stuck = search.score(times)[0] > 0
        align_limits(times, spare=0.2)
        (missed_when_fresh, _), _ = tested[-1]
        if is_stuck or not missed_when_fresh:
            break

    placed, result = as_result(open_times.timetable(best()), fresh)
    result.stats.total_time = time.perf_counter() - began
    if deadline.reason() and result.status == "feasible":
        result = replace(result, message="the time limit cut the search short")
    return placed, result


def as_result(timetable: Timetable, days: Floats) -> tuple[Problem, Result]:
    """Put a timetable into the form of a solve: the problem with its breaks, and a result.

    The result has the status "unknown" unless the timetable keeps the rules, and on `days` the
    limits.
    """
    session, limits = timetable.session, timetable.problem.limits
    placed = breaks.apply(session.problem, session.breaks, timetable.break_places.tolist())
    if (allowances := nearest_allowed(placed, timetable.allowances)) is not None:
        timetable = breaks.invert(session, placed, allowances)
        if not timetable.missed_limits(run := timetable.run(days)):
            value, *limited = timetable.values(run).tolist()
            pairs = zip(limits, limited, strict=True)
            met = tuple(LimitResult(limit.at_most, measured, met=True) for limit, measured in pairs)
            return placed, Result(
                "feasible",
                value,
                0.0,
                allowances,
                arrival_times(allowances),
                limits=met,
                stats=Stats(SIMULATED),
            )
    unmet = tuple(LimitResult(limit.at_most) for limit in limits)
    why = "the search for this clinic found no timetable within the limits and rules"
    return placed, Result(
        "unknown", math.inf, 0.0, limits=unmet, message=why, stats=Stats(SIMULATED)
    )
