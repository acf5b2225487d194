"""From a log to a timetable in one call."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from scip_dras.inputs.values import number
from scip_dras.model.clinic import Clinic, checked_clinic
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Limit
from scip_dras.model.risks import Expectation, Risk
from scip_dras.model.rules import Rules
from scip_dras.model.stats import Progress
from scip_dras.planning.brief import Brief
from scip_dras.planning.history.history import Shows, Slots, slot_count
from scip_dras.planning.history.log import VisitLog
from scip_dras.planning.history.past import Past
from scip_dras.planning.most_patients import filled
from scip_dras.planning.plan import Plan
from scip_dras.planning.planner import Planner
from scip_dras.planning.settings import PlanSettings, checked_breaks
from scip_dras.planning.solve_counter import SolveCounter
from scip_dras.scheduling.scheduler import Scheduler


def plan(
    log: VisitLog,
    slots: Slots | None = None,
    horizon: float | None = None,
    costs: Costs | None = None,
    *,
    show: Shows | None = None,
    risk: Risk = Expectation(),
    limits: Sequence[Limit] = (),
    step: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Callable[[int, int], object] | None = None,
    overrun: float | None = None,
    turnover: float | str | None = None,
    order: str = "fixed",
    bounds: Callable[[Progress], object] | None = None,
    clinic: Clinic | None = None,
    rules: Rules | None = None,
    breaks: Sequence[tuple[float, float]] = (),
    fill: bool = False,
    match_overtime: bool = False,
    extra_overtime: float = 0.0,
    mean_wait: float | None = None,
) -> Plan:
    """Choose a set by cross-validation, fit it to the whole log, and solve.

    Args:
        log: past visits. If it has `booked` times, the plan is back-tested on its sessions.
        slots, show, turnover: as for `fit`. The slots are by default today's, from `booked`.
        horizon: the session's length; by default today's, or the sum of the slots' mean durations.
        costs: by default wait 1, idle 0.5 and overtime 10. The questions `overrun` and `fill` have
            no default costs, and keep to `mean_wait` instead.
        risk: the measure of the cost that is minimised, and that candidates are judged by.
        limits, step: as for `Problem`. Cross-validation leaves the limits out.
        seed: of the folds, and of the days that are drawn.
        time_limit: seconds for each solve after the cross-validation.
        progress: called with the number of solves done and the number expected. An exception
            that it raises ends the planning.
        overrun: in place of `horizon`, asks for the shortest session, in whole minutes or steps,
            that overruns on at most this share of days.
        order: "free" also searches for a better order of the slots. It is taken if it does better
            on held-out visits and can meet the limits.
        bounds: called during the last solve, as `progress` is by `solve`.
        clinic: how the sessions run. A late start alone keeps the proof. Otherwise the timetable is
            searched for, and its result is "feasible", with its cost on `Plan.days` as objective.
        rules: as for `Problem`.
        breaks: pairs of a start and a length. Each becomes a slot, whose place is chosen.
        fill: repeats `slots` as a pattern, and books the most that keep `overrun` and `limits`.
            With neither, it books the cheapest number, or without `costs` the most that overrun on
            one day in five, or as often as today.
        match_overtime: in place of `costs`, asks for the least waiting with no more overtime than
            today's timetable, or than equal slots if the log has none.
        extra_overtime: by how many minutes the mean overtime may then exceed theirs.
        mean_wait: the longest mean wait per patient; by default 15, or today's if that is more.

    Returns:
        The timetable, with the verdict on it and what was read from the log.

    Raises:
        InputError: for bad arguments, a type with fewer than two timed visits, or durations of no
            stated unit that are out of all proportion to the session.
        SolverError: if a solve ends without a proof.

    Examples:
        >>> import scip_dras as dras
        >>> log = dras.VisitLog([10, 14, 12, 20, 9, 16, 11, 13])
        >>> plan = dras.plan(log, slots=4, overrun=0.2)
        >>> dras.simulate(plan.problem, plan.result.allowances, plan.days).runs_over.mean <= 0.2
        True
    """
    settings = PlanSettings(
        horizon=horizon,
        costs=costs,
        show=show,
        risk=risk,
        limits=limits,
        step=step,
        seed=seed,
        overrun=overrun,
        turnover=turnover,
        order=order,
        scheduler=Scheduler(time_limit=time_limit, progress=bounds),
        rules=rules,
        breaks=checked_breaks(breaks),
        fill=fill,
        match_overtime=match_overtime,
        extra_overtime=extra_overtime,
        mean_wait=mean_wait,
    )
    given = None if horizon is None else number("horizon", horizon)
    size = None if fill or slots is None else slot_count(slots)
    past = Past(log, checked_clinic(clinic), turnover, given, size)
    planner = Planner(Brief(past, slots, settings), SolveCounter(progress))
    return filled(planner) if fill else planner.plan()
