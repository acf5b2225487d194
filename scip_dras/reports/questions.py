"""How many to book, less waiting for the same overtime, and what rules cost."""

from __future__ import annotations

from collections.abc import Sequence

from scip_dras.planning.capacity import Booking
from scip_dras.planning.frontier import Frontier
from scip_dras.reports import tables
from scip_dras.reports.sections import Plot, Plots, Section, Series, Table, Text
from scip_dras.reports.wording import figure, minutes, percent
from scip_dras.simulation.statistics import Simulation


def _figures(run: Simulation) -> list[str]:
    return [
        minutes(run.waiting_per_patient),
        minutes(run.overtime.mean),
        percent(run.runs_over.mean),
    ]


def how_many(rows: Sequence[Booking], booked: int) -> str:
    [own] = (row for row in rows if row.booked == booked)
    more = [row for row in rows if row.booked == booked + 1]
    said = f"Book {booked} patients, of whom {own.seen:.1f} come on average."
    for row in more:
        said += (
            f" One more would take the wait from {own.run.waiting_per_patient:.1f} to "
            f"{row.run.waiting_per_patient:.1f} minutes, and overtime from "
            f"{own.run.overtime.mean:.1f} to {row.run.overtime.mean:.1f}."
        )
    return said


def capacity_section(rows: Sequence[Booking], booked: int) -> Section:
    def label(row: Booking) -> str:
        remark = " (this one)" if row.booked == booked else "" if row.allowed else " (too many)"
        return f"{row.booked}{remark}"

    rows = [row for row in rows if abs(row.booked - booked) <= 3]
    cells = [[label(r), f"{r.seen:.1f}", *_figures(r.run), figure(r.score)] for r in rows]
    header = "Booked", "Seen", tables.WAIT, "Overtime", "Overruns", "Cost"
    legend = Text("Each number has a timetable of its own. A near tie is settled on more days.")
    own = [row.booked for row in rows].index(booked)
    return Section("How many to book", [legend, Table.of(header, cells, own)], True, True)


def same_overtime(frontier: Frontier, own: Simulation) -> str:
    ours, theirs = own.overtime.mean, frontier.rival.overtime.mean
    figures = f"{ours:.1f} minutes per session, against {theirs:.1f} with {frontier.rival_name}"
    if ours > theirs * (1 + 1e-6) + 1e-6:
        return f"No timetable was found with so little overtime. This one has {figures}."
    if own.waiting_per_patient > frontier.rival.waiting_per_patient + 1e-6:
        return f"Overtime is {figures}. No timetable was found with less waiting for that overtime."
    return f"Overtime is {figures}."


def frontier_section(frontier: Frontier, own: float) -> Section:
    def point(run: Simulation) -> tuple[float, float]:
        return run.overtime.mean, run.waiting_per_patient

    points, name = frontier.points, frontier.rival_name
    series = [
        Series("line", sorted(map(point, points.values()))),
        Series("own", [point(points[own])]),
        Series("rival", [point(frontier.rival)]),
    ]
    rows = [[f"{k:g}{' (this one)' if k == own else ''}", *_figures(r)] for k, r in points.items()]
    rows.append([name.capitalize(), *_figures(frontier.rival)])
    header = "Cost of overtime", tables.WAIT, "Overtime", "Overruns"
    legend = Text(
        "The dearer a minute of overtime is, in minutes of waiting, the earlier patients are "
        f"booked. The blue dot is this timetable, and the orange one {name}."
    )
    plots = Plots([Plot("Wait per patient, min", "overtime, min", series)])
    table = Table.of(header, rows, list(points).index(own))
    return Section("Waiting against overtime", [legend, plots, table], titled=True)


def cost_of_rules(cost: float, free: float, kind: str) -> str:
    more = f"{cost / free - 1:.1%}" if free > 1e-9 else figure(cost)
    more = "nothing" if cost <= free * (1 + 5e-4) + 1e-9 else more
    return f"The rules cost {more}: the {kind} is {figure(cost)}, and {figure(free)} without them."
