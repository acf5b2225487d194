"""Waiting, idling and overrun against the length of the session."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, as_list, positive, require, shown
from scip_dras.model.session import Session
from scip_dras.model.units import minute_in
from scip_dras.planning.plan import Plan
from scip_dras.planning.questions.goals import goal_of
from scip_dras.planning.questions.length import daily_work
from scip_dras.scheduling.scheduler import Scheduler, finished
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable, pauses_of

_POINTS = 6


def length_curve(
    plan: Plan,
    horizons: Sequence[float] | None = None,
    *,
    time_limit: float | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> dict[float, Simulation]:
    """What the best timetable would do in shorter and longer sessions.

    At the plan's own length this is the plan. At the others its set is solved again, with its
    rules, breaks and limits. A length at which those cannot be kept is left out, unless you ask
    for it, and then has a timetable that ignores them.

    Args:
        plan: gives the set, the costs and the days.
        horizons: the lengths to try. By default about seven: the plan's own, and round ones from
            the mean work of a day up to where few days overrun.
        time_limit: seconds for each solve.
        progress: called with the number of lengths done and the number in all.

    Returns:
        The record over the plan's days at each length, shortest first.

    Raises:
        InputError: for bad arguments.

    Examples:
        >>> import scip_dras as dras
        >>> plan = dras.plan(dras.VisitLog([10, 14, 12, 20]), slots=3, horizon=45)
        >>> curve = dras.length_curve(plan, [25, 70])
        >>> {length: run.runs_over.mean for length, run in curve.items()}
        {25.0: 1.0, 70.0: 0.0}
    """
    require("plan", plan, Plan, "what plan() returned")
    session = Session(plan.base or plan.problem, plan.clinic, plan.breaks)
    goal = goal_of(plan.question, Scheduler(time_limit=time_limit))
    days = np.delete(plan.days, pauses_of(plan.problem), axis=1)
    listed = _usual(plan, daily_work(days, session)) if horizons is None else as_list(horizons)
    if listed is None:
        raise InputError(f"horizons is {shown(horizons)}; give a list of lengths")
    wanted = sorted({positive("a horizon", length) for length in listed})
    printed, curve = Timetable.of(plan.problem, plan.result, plan.clinic), {}
    for done, length in enumerate(wanted):
        if progress:
            progress(done, len(wanted))
        if length == plan.problem.horizon and printed:
            curve[length] = printed.simulate(plan.days)
            continue
        attempt = goal.for_table(session.changed(horizon=length), days)
        if plan.question.asks == "length" and length < plan.problem.horizon and attempt.fits:
            # A rough attempt can just keep a limit that the timetable to print misses.
            attempt = goal.exact(session.changed(horizon=length), days)
        if attempt.solved:
            finished(attempt.solved.result)
        if horizons is not None or not attempt.solved or attempt.solved.timetable:
            curve[length] = attempt.figures
    return curve


def has_curve(plan: Plan) -> bool:
    """Whether other lengths are worth showing unasked."""
    stopped = plan.result.status in ("interrupted", "time_limit")
    return not (stopped or plan.capacity or plan.frontier or plan.result.allowances is None)


def _usual(plan: Plan, work: Floats) -> list[float]:
    """The lengths to show unasked: the plan's, and round ones from the mean `work` up."""
    of_the_plan = [length for length in (plan.problem.horizon, plan.advised_horizon) if length]
    tick = plan.problem.step or minute_in(float(work.mean()))
    # Sessions of one length from day to day still get a curve, which shows the idling.
    spacing = max(3 * work.std(), 0.2 * work.mean()) / (_POINTS - 1)
    multiples = (m * 10**power for power in itertools.count() for m in (1, 2, 3, 5))
    stride = tick * next(m for m in multiples if m * tick >= 0.8 * spacing)
    least = max((math.ceil(pause.end / stride) for pause in plan.breaks), default=1)
    first = max(math.floor((work.mean() + np.mean(plan.clinic.late_start)) / stride), least)
    round_ones = [round((first + k) * stride, 12) for k in range(_POINTS)]
    return of_the_plan + [
        x for x in round_ones if all(abs(x - y) > stride / 4 for y in of_the_plan)
    ]
