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


def measures(outcome: Simulation, start: float) -> dict[str, str]:
    """The figures of a simulation that a clinic cares about, by their labels."""
    return {
        WAIT: minutes(outcome.waiting_per_patient),
        FINISH: clock(start + outcome.finish.mean),
        "Finish on 19 days in 20": clock(start + outcome.finish.p95),
        OVERRUN: percent(outcome.runs_over.mean),
        OVERTIME: minutes(outcome.overtime.mean),
        IDLE: minutes(outcome.idling.mean),
    }


def side_by_side(columns: Mapping[str, Mapping[str, str]], highlighted: int = 0) -> Table:
    """A table with a column for each name, and a row for each of their figures."""
    labels = next(iter(columns.values()))
    rows = [[label, *(figures[label] for figures in columns.values())] for label in labels]
    table = Table.of(["", *map(str.capitalize, columns)], rows)
    return replace(table, highlighted_column=highlighted + 1)


def slot_columns(entries: Sequence[Entry], numbered: bool) -> list[Column]:
    """The columns of a timetable. With `numbered`, one says which appointment is in each slot."""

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
    """A timetable, whose last row has the clock time at which the session ends."""
    footer = {"Arrive": clock(end), "Minutes": "end"}
    return Table(columns, footer=[footer.get(column.label, "") for column in columns])


def wait_column(label: str, waits: Iterable[float], rival_waits: Iterable[float] = ()) -> Column:
    """Each slot's mean wait as a bar, above that of a rival. NaN leaves a cell empty."""

    def as_cells(values: Iterable[float]) -> list[str]:
        return ["" if math.isnan(wait) else f"{wait:.1f}" for wait in values]

    return Column(label, as_cells(waits), "bars", as_cells(rival_waits), detail=True)


def log_table(summary: Sequence[TypeSummary]) -> Table:
    """What a log holds of each type of visit."""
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
