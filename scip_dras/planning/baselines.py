"""The rules that clinics use, and the sample average."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.wasserstein import MAX_SAMPLE_VALUES, Wasserstein
from scip_dras.inputs.values import Floats
from scip_dras.model.breaks import Break
from scip_dras.model.queue import arrival_times
from scip_dras.planning.scheduler import Scheduler
from scip_dras.planning.template import Template
from scip_dras.simulation.days import sample_days
from scip_dras.simulation.timetable import Timetable

EQUAL, TODAY = "equal slots", "today's timetable"
AVERAGE_DAYS = 500


def rules_of_thumb(
    like: Timetable, means: Floats, booked: Floats | None = None
) -> dict[str, Timetable]:
    """Today's `booked` times if known, equal slots, slots in proportion to `means`, Bailey–Welch.

    That rule books two patients at the start, so everyone else comes one slot earlier. All keep the
    order given, and have the problem, the clinic and the breaks of `like`.
    """
    template, n = Template(like.problem.horizon, like.problem.step, like.breaks), len(means)
    equal = np.full(n, template.length / n)
    proportional = template.length * means / means.sum() if means.any() else equal
    rules = {
        EQUAL: equal,
        "mean-proportional": proportional,
        "Bailey–Welch": np.append(0.0, proportional[:-1]),
    }
    times = {name: template.clock(template.snapped(arrival_times(x))) for name, x in rules.items()}
    if booked is not None:
        times = {TODAY: after_breaks(booked, like.breaks)} | times
    order = np.sort(like.order)
    return {name: replace(like, arrivals=own, order=order) for name, own in times.items()}


def after_breaks(booked: Floats, breaks: Sequence[Break]) -> Floats:
    """Whoever is booked within a break comes at its end."""
    for pause in breaks:
        booked = np.where((booked >= pause.start) & (booked < pause.end), pause.end, booked)
    return booked


def baselines(like: Timetable) -> dict[str, Timetable]:
    """The rules of thumb, and the solver's best if some of the problem's days were all."""
    problem = replace(like.problem, order="fixed")
    known = sized(problem.ambiguity, problem.n)
    days = (
        sample_days(problem, AVERAGE_DAYS, seed=1) if known.past_days is None else known.past_days
    )
    days = days[: min(AVERAGE_DAYS, MAX_SAMPLE_VALUES // problem.n)]
    sampled = replace(problem, ambiguity=Wasserstein(days, 0.0, low=0.0, high=days.max()))
    average = replace(Scheduler().draft(sampled, 1e-4), problem=problem, clinic=like.clinic)
    means = known.profile().mean[np.sort(like.order)]
    return rules_of_thumb(replace(like, problem=problem), means) | {"sample average": average}
