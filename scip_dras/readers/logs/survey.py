"""Settles what each column of a log is for, from the user's word and from its first rows."""

from __future__ import annotations

from dataclasses import dataclass

from scip_dras.inputs.naming import setting
from scip_dras.readers.loading import Location
from scip_dras.readers.logs.choice_of_times import choose_times, refuse_stays
from scip_dras.readers.logs.columns import find_log
from scip_dras.readers.logs.instructions import Instructions
from scip_dras.readers.logs.side_columns import with_dates, with_other_columns
from scip_dras.readers.logs.top_rows import TopRows
from scip_dras.readers.logs.where import Condition, conditions
from scip_dras.readers.sheets import Sheet


@dataclass(frozen=True)
class Survey:
    """A log whose columns are chosen, and whose rows are still to be read.

    Attributes:
        location: the table, with a position for each field.
        where: the conditions on rows. That of number k is about the field "where k".
        notes: why these columns were chosen.
    """

    instructions: Instructions
    location: Location
    top: TopRows
    where: list[Condition]
    notes: list[str]

    def header_of(self, field: str) -> str | None:
        header = self.location.header
        return header.labels[header.columns[field]] if field in header.columns else None


def survey_log(sheets: list[Sheet], file: str, instructions: Instructions) -> Survey:
    """Find the log and choose its columns. Only the first rows are read."""
    named = instructions.named
    location, top, timely = find_log(sheets, file, named, instructions.options)
    location, notes = choose_times(location, top, timely, named)
    where = conditions(instructions.where, location.header.labels)
    times = {"booked": instructions.booked, "arrived": instructions.arrived}
    location = with_other_columns(
        location,
        top,
        instructions.sessions,
        {field: header for field, header in times.items() if header is not None},
        [condition.column for condition in where],
    )
    refuse_stays(location, top, named)
    location = with_dates(location, top)
    columns = location.header.columns
    lacks_sessions = "booked" in columns and "session" not in columns
    if lacks_sessions and "date" in columns and not top.has_dates(columns["booked"]):
        location = location.with_columns({"session": columns["date"]})
        notes.append(
            f"each date under {top.labels[columns['date']]!r} is taken for a session; "
            f"{setting('session')} changes that"
        )
    if instructions.type is not None and not instructions.by_type:
        notes.append(
            f"{setting('type')} has no effect, since {setting('slots')} is a count; give it visit "
            "types"
        )
    return Survey(instructions, location, top, where, notes)
