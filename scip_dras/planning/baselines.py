"""The rules that clinics use, and the sample average."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.wasserstein import MAX_SAMPLE_VALUES, Wasserstein
from scip_dras.engine.scaling import snap
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem
from scip_dras.planning.scheduler import Scheduler
from scip_dras.simulation.days import sample_days
from scip_dras.simulation.timetable import Timetable

EQUAL, TODAY = "equal slots", "today's timetable"
AVERAGE_DAYS = 500


def rules_of_thumb(
    problem: Problem, means: Floats, booked: Floats | None = None
) -> dict[str, Timetable]:
    """Today's `booked` times if known, equal slots, slots in proportion to `means`, Bailey–Welch.

    That rule books two patients at the start, so everyone else comes one slot earlier.
    """
    horizon = problem.horizon
    equal = np.full(len(means), horizon / len(means))
    proportional = horizon * means / means.sum() if means.any() else equal
    rules = {
        EQUAL: equal,
        "mean-proportional": proportional,
        "Bailey–Welch": np.append(0.0, proportional[:-1]),
    }
    rules = {name: snap(allowances, horizon, problem.step) for name, allowances in rules.items()}
    if booked is not None:
        rules = {TODAY: np.diff(booked, append=horizon)} | rules
    return {name: Timetable.as_listed(problem, allowances) for name, allowances in rules.items()}


def baselines(problem: Problem) -> dict[str, Timetable]:
    """The rules of thumb, and the best timetable if some of the problem's days were all."""
    known = sized(problem.ambiguity, problem.n)
    days = (
        sample_days(problem, AVERAGE_DAYS, seed=1) if known.past_days is None else known.past_days
    )
    days = days[: min(AVERAGE_DAYS, MAX_SAMPLE_VALUES // problem.n)]
    sampled = replace(problem, ambiguity=Wasserstein(days, 0.0, low=0.0, high=days.max()))
    average = replace(Scheduler().draft(sampled, 1e-4), problem=problem)
    return rules_of_thumb(problem, known.profile().mean) | {"sample average": average}
