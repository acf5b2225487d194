"""The answer in plain words and minutes, for the terminal, the workbook and the report alike."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from scip_dras.planning.simulation import Simulation
from scip_dras.readers import cells
from scip_dras.reports.timetable import clock

if TYPE_CHECKING:
    from scip_dras.planning.log import TypeSummary
    from scip_dras.planning.planner import Plan
    from scip_dras.readers.logs.read import LogFile

OURS = "this timetable"


class Grid(NamedTuple):
    """A small table of text, whose first column names the rows."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def percent(share: float) -> str:
    """Never 0% for what can happen, nor 100% for what need not."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def rival_in(outcomes: Mapping[str, Simulation]) -> str:
    """The first baseline: today's timetable if it is known, or else equal slots."""
    return next(name for name in outcomes if name != OURS)


def outcome_grid(outcomes: Mapping[str, Simulation], start: float) -> Grid:
    measures = {
        "Wait per patient": lambda run: f"{run.waiting_per_patient:.1f} min",
        "Average finish": lambda run: clock(start + run.finish.mean),
        "Finish on 19 days in 20": lambda run: clock(start + run.finish.p95),
        "Chance of overrunning": lambda run: percent(run.runs_over.mean),
        "Overtime per session": lambda run: f"{run.overtime.mean:.1f} min",
        "Idle time per session": lambda run: f"{run.idling.mean:.1f} min",
    }
    rows = [[label, *map(text, outcomes.values())] for label, text in measures.items()]
    return Grid(["", *(name.capitalize() for name in outcomes)], rows)


def curve_grid(curve: Mapping[float, Simulation], start: float, own: float) -> Grid:
    header = "Session, min", "Ends at", "Wait per patient", "Idle time", "Chance of overrunning"
    rows = [
        [
            f"{length:g}" + " (this one)" * (length == own),
            clock(start + length),
            f"{run.waiting_per_patient:.1f} min",
            f"{run.idling.mean:.1f} min",
            percent(run.runs_over.mean),
        ]
        for length, run in curve.items()
    ]
    return Grid(header, rows)


def log_grid(summary: Sequence[TypeSummary]) -> Grid:
    rows = [
        [
            "all visits" if entry.type is None else cells.text(entry.type),
            str(entry.visits),
            str(entry.timed),
            *("" if value is None else f"{value:.1f}" for value in (entry.mean, entry.sd)),
            percent(entry.show),
        ]
        for entry in summary
    ]
    return Grid(("Type", "Visits", "Timed", "Mean, min", "Spread (sd)", "Show rate"), rows)


def log_totals(log: LogFile) -> str:
    sessions = f"{log.session_count} sessions" if log.session_count else "Sessions are not known"
    return f"{sessions}; {sum(skip.count for skip in log.skipped)} of {log.rows} rows left out"


def sentences(
    outcomes: Mapping[str, Simulation],
    start: float,
    horizon: float,
    plan: Plan | None,
    reordered: bool,
) -> Iterator[str]:
    """What to expect, against today's timetable or else equal slots, and whether to switch."""
    own, rival = outcomes[OURS], rival_in(outcomes)
    other, kept = outcomes[rival], " in the order given" * reordered
    yield (
        f"Patients wait {own.waiting_per_patient:.1f} minutes on average, against "
        f"{other.waiting_per_patient:.1f} with {rival}{kept}. The last one is done at about "
        f"{clock(start + own.finish.mean)}, against {clock(start + other.finish.mean)}. The "
        f"session overruns {clock(start + horizon)} on {percent(own.runs_over.mean)} of days, "
        f"against {percent(other.runs_over.mean)}."
    )
    if plan is None:
        return
    score, wins = (
        (plan.today.score, plan.beats_today)
        if plan.today
        else (plan.equal.score, plan.beats_equal_slots)
    )
    if wins:
        yield (
            f"Weighing waiting, idling and overtime together, it does "
            f"{percent(1 - plan.chosen.score / score)} better than {rival} on visits that were "
            "held back to test it."
        )
    else:
        yield (
            f"On visits that were held back to test it, it does no better than {rival}, so there "
            "is no reason to switch."
        )
    if plan.fixed_order and plan.free_order:
        kept_order = plan.chosen is plan.fixed_order
        yield _order_sentence(plan.free_order.score, plan.fixed_order.score, kept_order)
    if plan.today and not plan.beats_equal_slots and plan.equal.score < plan.today.score:
        yield "Equal slots did at least as well in that test as either, and are simpler."
    if plan.advised_horizon is not None and own.runs_over.mean > 0.2:
        yield (
            f"To overrun on only one day in five, the session needs {plan.advised_horizon:g} "
            f"minutes, until {clock(start + plan.advised_horizon)}."
        )
    if plan.turnover:
        yield f"Each visit is followed by {plan.turnover:.3g} minutes of turnover."


def _order_sentence(free: float, fixed: float, kept: bool) -> str:
    if not fixed or abs(change := free / fixed - 1) < 1e-4:
        return "Choosing the order gained nothing in that test."
    why = ", so" if change > 0 else ", but could not meet the limits, so"
    return (
        f"Choosing the order did {percent(abs(change))} {'better' if change < 0 else 'worse'} in "
        "that test than the best times for the order given"
        + (f"{why} the order given is kept." if kept else ".")
    )
