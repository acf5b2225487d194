"""The questions that a plan can answer, each in words and with a table of other answers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from scip_dras.planning.questions.question import Question
from scip_dras.reports import tables
from scip_dras.reports.sections import Plot, Plots, Section, Series, Table, Text
from scip_dras.reports.wording import clock, figure, listed, minutes, percent
from scip_dras.simulation.statistics import Simulation

if TYPE_CHECKING:
    from scip_dras.planning.questions.capacity import CapacityRow
    from scip_dras.planning.questions.waiting import Frontier


def _figures(outcome: Simulation) -> list[str]:
    """The wait, the overtime and the chance of an overrun, as cells of a table."""
    return [
        minutes(outcome.waiting_per_patient),
        minutes(outcome.overtime.mean),
        percent(outcome.runs_over.mean),
    ]


def changes(before: Simulation, after: Simulation) -> str:
    """How the wait and overtime change, such as "cut the wait from 6.8 to 4.4 minutes".

    It is empty if neither changes by enough to show.
    """
    pairs = {
        "the wait": (before.waiting_per_patient, after.waiting_per_patient),
        "overtime": (before.overtime.mean, after.overtime.mean),
    }
    return ", and ".join(
        f"{'cut' if new < old else 'raise'} {name} from {old:.1f} to {new:.1f} minutes"
        for name, (old, new) in pairs.items()
        if f"{old:.1f}" != f"{new:.1f}"
    )


def stated(question: Question, costs: str, has_limits: bool, frontier: Frontier | None) -> str:
    """Repeat the question to the user: its objective, its limits and its costs."""
    limits = []
    if frontier:
        extra = f" and {question.extra_overtime:g} more" if question.extra_overtime else ""
        limits.append(
            f"a mean overtime within {frontier.allowed:.1f} minutes, which is that of "
            f"{frontier.rival_name}{extra}"
        )
    if question.mean_wait is not None:
        limits.append(f"a mean wait within {question.mean_wait:.3g} minutes")
    if question.overrun is not None:
        limits.append(f"an overrun on at most {percent(question.overrun)} of days")
    limits += ["your limits"] * has_limits
    objective = {
        "cost": "the least cost",
        "waiting": "the least waiting",
        "capacity": "the most patients" if limits else "the number of patients that costs least",
        "length": "the shortest session",
    }[question.asks]
    said = f"The question was {objective}" + (f", with {listed(limits)}." if limits else ".")
    if not question.by_cost:
        return said
    if size := {"capacity": "number", "length": "length"}.get(question.asks):
        said += f" Each {size} has its cheapest timetable."
    return f"{said} A minute costs: {costs}."


def what_is_proven(question: Question, least_waiting: bool) -> str:
    """What "optimal" means where the question is about the session's size."""
    size = "number of patients" if question.asks == "capacity" else "length"
    proven = "costs less"
    if not question.by_cost:
        proven = "has less waiting for its overtime" if least_waiting else "has less overtime"
    return (
        f"that no timetable of this {size} {proven} within the limits above; the {size} itself "
        "comes from simulation, and is not proven best"
    )


def how_long(horizon: float, start: float) -> str:
    """The answer to a question of length, as part of a sentence."""
    return f"the session needs {horizon:g} minutes, until {clock(start + horizon)}"


def how_many(rows: Sequence[CapacityRow], booked: int) -> str:
    """The answer to a question of capacity, as part of a sentence."""
    [seen] = (row.seen for row in rows if row.booked == booked)
    return f"book {booked} patients" + (
        f", of whom {seen:.1f} come on average" if seen < booked - 0.05 else ""
    )


def one_more(rows: Sequence[CapacityRow], booked: int) -> Iterator[str]:
    """What booking one more patient would do, if that was tried."""
    outcomes = {row.booked: row.run for row in rows}
    if booked + 1 in outcomes and (changed := changes(outcomes[booked], outcomes[booked + 1])):
        yield f"One more patient would {changed}."


def capacity_section(rows: Sequence[CapacityRow], booked: int, with_cost: bool) -> Section:
    """A table of the numbers of patients around the one that is `booked`."""

    def label(row: CapacityRow) -> str:
        remark = " (this one)" if row.booked == booked else "" if row.allowed else " (too many)"
        return f"{row.booked}{remark}"

    cells = [
        [label(row), f"{row.seen:.1f}", *_figures(row.run), *[figure(row.score)] * with_cost]
        for row in rows
    ]
    header = ["Booked", "Seen", tables.WAIT, "Overtime", "Overruns", *["Cost"] * with_cost]
    table = Table.of(header, cells, [row.booked for row in rows].index(booked))
    return Section(
        "How many to book",
        [Text("Each has its own timetable."), table],
        in_summary=True,
        titled=True,
    )


def about_overtime(frontier: Frontier, planned: Simulation) -> Iterator[str]:
    """Whether the overtime allowed was too little, and what a little more would buy."""
    if planned.overtime.mean > frontier.allowed * (1 + 1e-5) + 1e-6:
        yield (
            "No timetable was found that keeps the grid and the rules with so little overtime. "
            f"This one has the least, {planned.overtime.mean:.1f} minutes."
        )
    if frontier.offer:
        extra, outcome = frontier.offer
        yield (
            f"A little more overtime would buy much less waiting: an extra overtime of {extra:g} "
            f"minutes would {changes(planned, outcome)}."
        )


def frontier_section(frontier: Frontier) -> Section:
    """A chart and a table of the timetables that trade waiting against overtime."""

    def point(outcome: Simulation) -> tuple[float, float]:
        return outcome.overtime.mean, outcome.waiting_per_patient

    planned, name = frontier.points[0], frontier.rival_name
    outcomes = sorted([*frontier.points.values(), *(frontier.offer or ())[1:]], key=point)
    series = [
        Series("line", list(map(point, outcomes))),
        Series("chosen", [point(planned)]),
        Series("rival", [point(frontier.rival)]),
    ]
    rows = [
        ["This one" if outcome is planned else "Another", *_figures(outcome)]
        for outcome in outcomes
    ]
    rows.append([name.capitalize(), *_figures(frontier.rival)])
    header = "Timetable", tables.WAIT, "Overtime", "Overruns"
    legend = Text(
        "The later patients are booked, the less they wait, and the more overtime there is. The "
        f"blue dot is this timetable, and the orange one {name}."
    )
    plots = Plots([Plot("Wait per patient, min", "overtime, min", series)])
    table = Table.of(header, rows, outcomes.index(planned))
    return Section("Waiting against overtime", [legend, plots, table], titled=True)


def lengths_section(curve: Mapping[float, Simulation], horizon: float, start: float) -> Section:
    """Charts and a table of what other lengths of the session would bring."""
    rows = []
    for length, outcome in curve.items():
        shown = tables.measures(outcome, start)
        label = f"{length:g} (this one)" if length == horizon else f"{length:g}"
        figures = (shown[name] for name in (tables.WAIT, tables.IDLE, tables.OVERRUN))
        rows.append([label, clock(start + length), *figures])
    header = "Session, min", "Ends at", tables.WAIT, "Idle time", tables.OVERRUN
    lines = {
        "Chance of overrunning, %": [100 * outcome.runs_over.mean for outcome in curve.values()],
        "Wait per patient, min": [outcome.waiting_per_patient for outcome in curve.values()],
        "Idle time, min": [outcome.idling.mean for outcome in curve.values()],
    }
    plots = []
    for title, values in lines.items():
        points = list(zip(curve, values, strict=True))
        marked = Series("chosen", [point for point in points if point[0] == horizon])
        plots.append(Plot(title, "session, min", [Series("line", points), marked]))
    legend = Text("Each length has a timetable of its own. The filled dot is this one.")
    return Section(
        "How long should the session be?", [legend, Plots(plots), Table.of(header, rows)]
    )


def cost_of_rules(cost: float, unruled: float, kind: str) -> str:
    """A sentence on what the rules add to the `unruled` cost. `kind` is that cost's name."""
    if cost <= unruled * (1 + 5e-4) + 1e-9:
        more = "nothing"
    else:
        more = f"{cost / unruled - 1:.1%}" if unruled > 1e-9 else figure(cost)
    return (
        f"The rules cost {more}: the {kind} is {figure(cost)} with them, and {figure(unruled)} "
        "without them."
    )
