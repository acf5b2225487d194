"""Sets schedules beside the baselines, in simulation and in the worst case."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.engine.evaluation import evaluate
from scip_dras.inputs.values import Floats, whole
from scip_dras.model.clinic import Clinic, causes_in, checked_clinic
from scip_dras.model.problem import Problem, checked_allowances, without_limits
from scip_dras.model.session import Session
from scip_dras.planning.rivals.baselines import baselines
from scip_dras.simulation.days import checked_days
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable, check_placed, pauses_of


@dataclass(frozen=True, eq=False)
class Standing:
    """One schedule, its worst-case objective under the problem's set, and its simulation.

    Attributes:
        allowances: the schedule.
        objective: its worst-case value; NaN in a clinic that is not one punctual queue, which no
            worst case covers, and for a baseline that has the breaks in other places.
        simulation: its record over the days of the comparison.

    Examples:
        >>> import scip_dras as dras
        >>> problem = dras.Problem(60, dras.Costs(wait=1), dras.Moments([30, 30], 20, 40))
        >>> equal = dras.compare(problem, [40, 20])["equal slots"]
        >>> equal.allowances.tolist(), round(equal.objective, 3)
        ([30.0, 30.0], 5.0)
    """

    allowances: Floats
    objective: float
    simulation: Simulation


def compare(
    problem: Problem,
    schedules: ArrayLike | Mapping[str, ArrayLike],
    days: ArrayLike | None = None,
    *,
    clinic: Clinic | None = None,
    seed: int = 0,
) -> dict[str, Standing]:
    """Schedules beside equal and mean-proportional slots, Bailey–Welch and the sample average.

    The sample average is fitted to the problem's own samples, or to days drawn from its moments,
    and never sees `days`. Baselines are rounded to the problem's grid and ignore its limits.

    Args:
        problem: gives the costs, and the set of the worst case.
        schedules: allowances, which get the name "schedule", or several of them by name.
        days, clinic, seed: as for `simulate`. All schedules meet the same days.

    Returns:
        Each schedule's standing by name: first yours, then the baselines.

    Raises:
        InputError: if a schedule or the days do not fit the problem, or its order is free.

    Examples:
        >>> import scip_dras as dras
        >>> problem = dras.Problem(60, dras.Costs(wait=1), dras.Moments([30, 30], 20, 40))
        >>> table = dras.compare(problem, {"mine": [35, 25]}, days=[[40, 20], [20, 40]])
        >>> table["mine"].simulation.waiting.mean, table["equal slots"].simulation.waiting.mean
        (2.5, 5.0)
    """
    check_placed(problem)
    named = schedules if isinstance(schedules, Mapping) else {"schedule": schedules}
    clinic, seed = checked_clinic(clinic), whole("seed", seed)
    entrants = {
        name: Timetable.by_allowances(problem, checked_allowances(problem, x), clinic=clinic)
        for name, x in named.items()
    }
    work = checked_days(problem, days)
    for name, baseline in baselines(Timetable.blank(Session(problem, clinic))).items():
        entrants[f"{name} (baseline)" if name in entrants else name] = baseline
    return {
        name: Standing(
            timetable.allowances,
            math.nan if causes_in(clinic) else worst_case_of(timetable),
            timetable.simulate(work, seed),
        )
        for name, timetable in entrants.items()
    }


def worst_case_of(timetable: Timetable) -> float:
    """A timetable's worst case in one punctual queue; NaN if it has moved the problem's breaks."""
    unlimited, order = without_limits(timetable.problem), timetable.order
    if timetable.breaks:
        if (timetable.break_places + np.arange(len(timetable.breaks))).tolist() != pauses_of(
            unlimited
        ):
            return math.nan
        order = np.arange(unlimited.n)
    return evaluate(unlimited, timetable.allowances, order).objective
