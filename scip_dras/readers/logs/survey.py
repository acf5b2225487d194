"""Settles what each column of a log is for, from the user's word and from its first rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import as_list
from scip_dras.readers import cells
from scip_dras.readers.loading import Place
from scip_dras.readers.logs.choice_of_times import choose_times
from scip_dras.readers.logs.columns import find_log
from scip_dras.readers.logs.sample import Sample
from scip_dras.readers.logs.side_columns import with_dates, with_other_columns
from scip_dras.readers.logs.statuses import checked_statuses
from scip_dras.readers.logs.stays import refuse_stays
from scip_dras.readers.logs.where import Condition, conditions
from scip_dras.readers.sheets import Sheet
from scip_dras.readers.table import ReadOptions


@dataclass(frozen=True)
class Instructions:
    """What the user says about a log: the keyword arguments of `read_log`, in their order."""

    duration: str | None = None
    start: str | None = None
    end: str | None = None
    attended: str | None = None
    no_show: str | None = None
    session: str | Sequence[str] | None = None
    type: str | None = None
    booked: str | None = None
    where: Mapping[str, Any] | Sequence[str] | None = None
    statuses: Mapping[str, str] | None = None
    by_type: bool = True
    keep_outliers: bool = False
    unit: str | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    arrived: str | None = None

    def __post_init__(self) -> None:
        """Refuse bad values before any file is opened."""
        _ = self.options, checked_statuses(self.statuses)

    @property
    def options(self) -> ReadOptions:
        return ReadOptions.checked(self.sheet, self.encoding, self.decimal, self.unit)

    @property
    def sessions(self) -> list[str]:
        return as_headers(self.session)

    @property
    def named(self) -> dict[str, str]:
        """The headers that the user gave for the fields by which the table is found."""
        headers = {"duration": self.duration, "start": self.start, "end": self.end}
        headers |= {"attended": self.attended, "no_show": self.no_show}
        headers |= {"session": next(iter(self.sessions), None), "type": self.type}
        return {field: cells.text(name) for field, name in headers.items() if cells.text(name)}


@dataclass(frozen=True)
class Survey:
    """A log whose columns are chosen, and whose rows are still to be read.

    Attributes:
        place: the table, with a position for each field.
        where: the conditions on rows. That of number k is about the field "where k".
        notes: why these columns were chosen.
    """

    instructions: Instructions
    place: Place
    sample: Sample
    where: list[Condition]
    notes: list[str]

    def header_of(self, field: str) -> str | None:
        header = self.place.header
        return header.labels[header.columns[field]] if field in header.columns else None


def as_headers(names: str | Sequence[str] | None) -> list[str]:
    """One header or several, as a list."""
    listed = as_list(names)
    return list(filter(None, map(cells.text, [names] if listed is None else listed)))


def survey_log(sheets: list[Sheet], file: str, instructions: Instructions) -> Survey:
    """Find the log and choose its columns. Only the first rows are read."""
    named = instructions.named
    place, sample, timely = find_log(sheets, file, named, instructions.options)
    place, notes = choose_times(place, sample, timely, named)
    where = conditions(instructions.where, place.header.labels)
    times = {"booked": instructions.booked, "arrived": instructions.arrived}
    place = with_other_columns(
        place,
        sample,
        instructions.sessions,
        {field: header for field, header in times.items() if header is not None},
        [condition.column for condition in where],
    )
    refuse_stays(place, sample, named)
    place = with_dates(place, sample)
    columns = place.header.columns
    lacks_sessions = "booked" in columns and "session" not in columns
    if lacks_sessions and "date" in columns and not sample.has_dates(columns["booked"]):
        place = place.with_columns({"session": columns["date"]})
        notes.append(
            f"each date under {sample.labels[columns['date']]!r} is taken for a session; "
            f"{setting('session')} changes that"
        )
    if instructions.type is not None and not instructions.by_type:
        notes.append(
            f"{setting('type')} has no effect, since {setting('slots')} is a count; give it visit "
            "types"
        )
    return Survey(instructions, place, sample, where, notes)
