"""How equal slots do in the worst case, for comparison with a result."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from scip_dras.ambiguity import selected
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.scaling import scale
from scip_dras.engine.stopping import Deadline, Stopped
from scip_dras.engine.worst_case import PRECISION, WorstCases
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.inputs.values import Floats
from scip_dras.model.costs import Costs, rates_of
from scip_dras.model.problem import Problem, checked_allowances
from scip_dras.model.result import Result
from scip_dras.simulation.timetable import Timetable, pauses_of

LEAST_SECONDS = 2.0
"""The evaluation may take as long as the solve did, or this long if that is more."""

MOST_SLOTS = 300
"""The closed form solves more slots at once, but their evaluation would not end in that time."""

_STOPPED, _TOO_SLOW = "the search was stopped", "it would take too long"


@dataclass(frozen=True, eq=False)
class EqualSlots:
    """What is known of equal slots. `solve --json` prints these fields.

    Attributes:
        allowances: in the order given, rounded to the grid, and with a slot for each break.
        keeps_limits, worst_case_cost: None if they were not worked out.
        left_out: why they were not.
    """

    allowances: Floats
    keeps_rules: bool
    keeps_limits: bool | None = None
    worst_case_cost: float | None = None
    left_out: str | None = None


class LeftOut(Exception):
    """Says why a worst case was not worked out, in words that can follow "as"."""


def evaluate_beside(result: Result, rival: Timetable, seconds_left: float) -> Result:
    """Evaluate a rival of `result` exactly, as `evaluate` does, unless that delays the answer.

    Raises:
        LeftOut: if the solve was stopped, the time runs out, or the rival has no worst case.
    """
    if result.status in ("time_limit", "interrupted"):
        raise LeftOut(_STOPPED)
    if result.stats.method == "newsvendors" and rival.problem.n > MOST_SLOTS:
        raise LeftOut(_TOO_SLOW)
    try:
        problem = _by_position(rival)
        allowances = checked_allowances(problem, rival.allowances)
    except InputError:
        raise LeftOut("the rule on no-shows cannot hold in the order given") from None
    deadline = Deadline(min(max(result.stats.total_time, LEAST_SECONDS), seconds_left))
    try:
        with deadline.catching_ctrl_c(), deadline.in_force():
            deadline.check()
            worst_cases = WorstCases(problem, scale(problem), allowances)
            worst_cases.complete(PRECISION / 100, Monitor(deadline))
    except Stopped as stop:
        raise LeftOut(_TOO_SLOW if stop.reason == "time_limit" else _STOPPED) from None
    except SolverError:
        raise LeftOut("it could not be proven") from None
    return worst_cases.result()


def slots_of(timetable: Timetable) -> list[int]:
    """The problem's slot in each position, with those of the breaks."""
    return list(timetable.among(timetable.order, pauses_of(timetable.problem)).tolist())


def have_same_times(first: Timetable, second: Timetable) -> bool:
    """Whether two timetables of one problem book everyone alike."""
    noise = 1e-9 * first.problem.horizon
    same_times = np.allclose(first.booked, second.booked, rtol=0, atol=noise)
    return same_times and slots_of(first) == slots_of(second)


def _by_position(timetable: Timetable) -> Problem:
    """The timetable's problem without rules, and with each break where this timetable has it.

    Equal slots may book another number of patients before a break than the result does.
    """
    problem, slots = timetable.problem, slots_of(timetable)
    if slots == sorted(slots):
        return replace(problem, order="fixed", rules=None, slots=problem.n)

    def moved(costs: Costs) -> Costs:
        rates, idle = rates_of(costs, problem.n), timetable.rates(costs).idle
        return replace(
            costs, wait=rates.wait[slots], patient_wait=rates.patient_wait[slots], idle=idle
        )

    return replace(
        problem,
        costs=moved(problem.costs),
        ambiguity=selected(problem.ambiguity, slots),
        limits=[replace(limit, costs=moved(limit.costs)) for limit in problem.limits],
        rules=None,
    )
