"""The tables that several reports share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from scip_dras.readers import cells
from scip_dras.reports.sections import Column, Table
from scip_dras.reports.timetable import Entry
from scip_dras.reports.wording import clock, minutes, percent
from scip_dras.simulation.statistics import Simulation

if TYPE_CHECKING:
    from scip_dras.planning.history.log import TypeSummary

WAIT, FINISH, OVERRUN = "Wait per patient", "Average finish", "Chance of overrunning"
OVERTIME, IDLE = "Overtime per session", "Idle time per session"


def measures(run: Simulation, start: float) -> dict[str, str]:
    return {
        WAIT: minutes(run.waiting_per_patient),
        FINISH: clock(start + run.finish.mean),
        "Finish on 19 days in 20": clock(start + run.finish.p95),
        OVERRUN: percent(run.runs_over.mean),
        OVERTIME: minutes(run.overtime.mean),
        IDLE: minutes(run.idling.mean),
    }


def side_by_side(columns: Mapping[str, Mapping[str, str]], own: int = 0) -> Table:
    """A column for each name, and a row for each of their figures."""
    rows = [
        [label, *(c[label] for c in columns.values())] for label in next(iter(columns.values()))
    ]
    return replace(Table.of(["", *map(str.capitalize, columns)], rows), own_column=own + 1)


def slot_columns(entries: Sequence[Entry], numbered: bool) -> list[Column]:
    def each(text: Callable[[Entry], object]) -> list[str]:
        return [str(text(entry)) for entry in entries]

    columns = [Column("Slot", each(lambda entry: entry.slot))]
    if numbered:
        columns.append(Column("Appointment", each(lambda entry: entry.appointment)))
    if any(entry.name for entry in entries):
        columns.append(Column("Name", each(lambda entry: entry.name), "name"))
    columns.append(Column("Arrive", each(lambda entry: entry.time), "time"))
    return [*columns, Column("Minutes", each(lambda entry: f"{entry.allowance:.1f}"), "bars")]


def slot_table(columns: Sequence[Column], end: float) -> Table:
    footer = {"Arrive": clock(end), "Minutes": "end"}
    return Table(columns, footer=[footer.get(column.label, "") for column in columns])


def wait_column(label: str, own: Iterable[float], rival: Iterable[float] = ()) -> Column:
    ours, theirs = (
        ["" if math.isnan(wait) else f"{wait:.1f}" for wait in waits] for waits in (own, rival)
    )
    return Column(label, ours, "bars", theirs, detail=True)


def log_table(summary: Sequence[TypeSummary]) -> Table:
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
    return Table.of(("Type", "Visits", "Timed", "Mean, min", "Spread (sd)", "Show rate"), rows)
