"""The rules that clinics use, and the sample average."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.wasserstein import MAX_SAMPLE_VALUES, sample_average
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats
from scip_dras.model.breaks import after_breaks
from scip_dras.model.queue import arrival_times
from scip_dras.model.session import Session
from scip_dras.scheduling.open_times import OpenTimes
from scip_dras.scheduling.scheduler import Scheduler
from scip_dras.simulation.days import sample_days
from scip_dras.simulation.timetable import Timetable

EQUAL, TODAY = "equal slots", "today's timetable"
AVERAGE_DAYS = 500


def rules_of_thumb(
    pattern: Timetable, means: Floats, today: Floats | None = None
) -> dict[str, Timetable]:
    """Today's timetable if known, equal slots, slots in proportion to `means`, and Bailey–Welch.

    That rule books two patients at the start, so everyone else comes one slot earlier. All have
    the session of the `pattern`, and ignore its rules and limits. `today` has each slot's time, and
    the others keep the order given.
    """
    if not len(means):
        raise InputError("every slot is a pause, so there is no patient to book; add one")
    open_times, n, given = OpenTimes(pattern.session), len(means), np.sort(pattern.order)
    equal = np.full(n, open_times.length / n)
    proportional = open_times.length * means / means.sum() if means.any() else equal
    rules = {
        EQUAL: equal,
        "mean-proportional": proportional,
        "Bailey–Welch": np.append(0.0, proportional[:-1]),
    }
    timetables = {}
    if today is not None:
        order = np.argsort(today, kind="stable")
        arrivals = after_breaks(today[order], pattern.breaks)
        timetables[TODAY] = Timetable(pattern.session, arrivals, given[order])
    for name, allowances in rules.items():
        arrivals = open_times.clock(open_times.snapped(arrival_times(allowances)))
        timetables[name] = Timetable(pattern.session, arrivals, given)
    return timetables


def baselines(pattern: Timetable) -> dict[str, Timetable]:
    """The rules of thumb, and the best timetable for a sample of the problem's days."""
    session = pattern.session.changed(order="fixed")
    problem = session.problem
    known = sized(problem.ambiguity, problem.n)
    days = (
        sample_days(problem, AVERAGE_DAYS, seed=1) if known.past_days is None else known.past_days
    )
    days = days[: min(AVERAGE_DAYS, MAX_SAMPLE_VALUES // problem.n)]
    sampled = Session(problem).changed(ambiguity=sample_average(days))
    allowances = Scheduler().draft(sampled, 1e-4).allowances
    average = Timetable.by_allowances(problem, allowances, clinic=session.clinic)
    means = known.profile().mean[np.sort(pattern.order)]
    return rules_of_thumb(replace(pattern, session=session), means) | {"sample average": average}
