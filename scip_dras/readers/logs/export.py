"""Reads a department's export for a review, and finds the columns that it needs unasked."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError, fields_of
from scip_dras.inputs.naming import Worded, marked, setting
from scip_dras.inputs.values import Ints
from scip_dras.planning.history.overlap import find_overlap
from scip_dras.readers import cells
from scip_dras.readers.frames import open_source
from scip_dras.readers.header import listed, position_of
from scip_dras.readers.loading import load_table, without_rows
from scip_dras.readers.logs import vocabulary
from scip_dras.readers.logs.attendance import future_statuses
from scip_dras.readers.logs.instructions import Instructions, as_headers
from scip_dras.readers.logs.labels import is_written_once, numbered
from scip_dras.readers.logs.read import LogFile, LogWithRows, read_rows
from scip_dras.readers.logs.sessions import combined
from scip_dras.readers.logs.side_columns import (
    labelling_columns,
    unnamed_arrivals,
    unnamed_bookings,
)
from scip_dras.readers.logs.statuses import CANCELLED
from scip_dras.readers.logs.survey import Survey, survey_log
from scip_dras.readers.logs.times import UNDATED, read_days, read_times
from scip_dras.readers.logs.where import WEEKDAYS
from scip_dras.readers.table import InputTable

_TAKEN_FOR = {"booked": "the booked times", "arrived": "when patients came"}


@dataclass(frozen=True)
class FilterFacts:
    """What a condition on the rows of an export has to know.

    Attributes:
        date: the header of the column that shows each row's date, if any.
        units_per_minute: of booked times that count from opening; None for clock times.
        offered: for each header that the user's own `where` gives values after "=", the values
            that are left under it.
        filled: the conditions that leave out the rows without a holder.
    """

    date: str | None
    units_per_minute: float | None
    offered: Mapping[str, list[str]]
    filled: list[str]


@dataclass(frozen=True)
class Export:
    """A log of several clinics, and who holds each of its sessions.

    Attributes:
        log: every row. No session mixes two holders.
        by: the headers that tell clinics apart. There may be none.
        holders: the distinct values under `by`, as the file spells them; [()] without `by`.
        holder_of: for each session of `log`, its index in `holders`.
        arguments: the keyword arguments with which `read_log` reads the file in just this way.
            Its `where`, if it has one, is a list of texts.
    """

    log: LogFile
    by: tuple[str, ...]
    holders: list[tuple[str, ...]]
    holder_of: Ints
    arguments: dict[str, Any]
    facts: FilterFacts

    def conditions(
        self,
        holder: int,
        weekdays: Sequence[int] | None = None,
        booked_from: float | None = None,
        booked_before: float | None = None,
        since: int | None = None,
    ) -> list[str]:
        """Texts to add to the `where` of `arguments`, so as to keep the rows of one clinic.

        Args:
            holder: an index in `holders`.
            weekdays: with 0 for Monday. Like `since`, they go by each row's own date, and have no
                effect on a log without dates.
            booked_from, booked_before: minutes on the clock of `log.booked`. A walk-in goes by its
                start, or else by its arrival.
            since: the ordinal of the first day.
        """
        texts, date = list(self.facts.filled), self.facts.date
        for header, value in zip(self.by, self.holders[holder], strict=True):
            texts += self._one_of(header, [value], self.facts.offered.get(header, []))
        if date and weekdays is not None:
            names = [name[:3].title() for name in WEEKDAYS]
            texts += self._one_of(date, [names[day] for day in weekdays], names)
        for sign, minutes in ((">=", booked_from), ("<", booked_before)):
            if minutes is not None and math.isfinite(minutes):
                texts.append(f"{self.log.columns['booked']}{sign}{self._as_booked(minutes)}")
        if date and since is not None:
            texts.append(f"{date}>={dt.date.fromordinal(int(since))}")
        return texts

    def _one_of(self, header: str, wanted: list[str], possible: list[str]) -> list[str]:
        """Conditions that keep the wanted values.

        Values after "=" would only add to the user's own, so then the others are ruled out.
        """
        if header not in self.facts.offered:
            return [f"{header}={value}" for value in wanted]
        names = set(map(cells.folded, wanted))
        return [f"{header}!={value}" for value in possible if cells.folded(value) not in names]

    def _as_booked(self, minutes: float) -> str:
        """A time in the form of the booked ones."""
        if self.facts.units_per_minute is not None:
            return np.format_float_positional(minutes * self.facts.units_per_minute, 6, trim="-")
        whole, seconds = divmod(max(math.ceil(round(60 * minutes, 6)), 0), 60)
        return f"{whole // 60:02}:{whole % 60:02}" + (f":{seconds:02}" if seconds else "")


def read_export(source: Any, *, by: str | Sequence[str] | None = None, **arguments: Any) -> Export:
    """Read a log as `read_log` does with these arguments, parsing it once.

    Unless they are named, it finds the booked times, the arrivals, the dates and the columns `by`
    which clinics differ. The log's notes say which it took.
    """
    instructions = Instructions(**arguments)
    survey_with = partial(survey_log, *open_source(source, instructions.encoding))
    survey, notes = _with_times(survey_with, instructions)
    labels = survey.top.labels
    named = [labels[position_of(name, labels, setting("by"))] for name in as_headers(by)]
    candidates = list(dict.fromkeys(named)) or _holder_columns(survey)
    spare = [*labelling_columns(survey.location, survey.top), *map(labels.index, candidates)]
    location = survey.location.with_columns({f"label {at}": at for at in spare})
    table = load_table(location, ("duration",), instructions.options)
    survey = _without_future(survey, table, notes)
    if not named:
        candidates = [name for name in candidates if _is_filled_in(table, name, survey)]

    def read(chosen: Instructions) -> LogWithRows:
        """The rows, without the arrivals if those were only a guess and do not fit."""
        try:
            return read_rows(survey_with(chosen), table)
        except InputError as error:
            if "arrived" not in fields_of(error) or chosen.arrived == instructions.arrived:
                raise
            notes["arrived"] = f"{chosen.arrived!r} is not used as arrivals: {marked(error)}"
        return read(replace(chosen, arrived=None))

    holding = candidates
    if not named and len(candidates) > 1:
        holding = _without_overlap(read(survey.instructions), table, candidates)
    if holding and not named:
        notes["by"] = (
            f"clinics are told apart by {' and '.join(map(repr, holding))}; {setting('by')} "
            "changes that"
        )
    filled = [f"{name}!=" for name in holding if _has_stray_blanks(table, name, survey)]
    chosen = replace(
        survey.instructions,
        session=list(dict.fromkeys([*_session_headers(survey), *holding])),
        where=[*map(str, survey.where), *filled],
    )
    result = read(chosen)
    result.log.notes[:0] = map(Worded, notes.values())
    holders, holder_of = _holders(result, holding)
    facts = _filter_facts(result, filled)
    return Export(result.log, tuple(holding), holders, holder_of, _arguments(result), facts)


def _with_times(
    survey_with: partial[Survey], instructions: Instructions
) -> tuple[Survey, dict[str, str]]:
    """The survey with booked times, arrivals and dates, and a note for each that was not named."""
    survey = survey_with(instructions)
    location, top = survey.location, survey.top
    unasked = {
        "booked": unnamed_bookings(location, top),
        "arrived": unnamed_arrivals(location, top),
    }
    taken: dict[str, Any] = {field: header for field, header in unasked.items() if header}
    notes = {
        field: f"{header!r} is taken for {_TAKEN_FOR[field]}; {setting(field)} changes that"
        for field, header in taken.items()
    }
    if not top.columns[0]:
        raise without_rows(location.source)
    if not (booked := survey.header_of("booked") or unasked["booked"]):
        raise InputError(
            f"a review compares with today's timetable, so it needs the time that each visit was "
            f"booked for. No column of {location.source} seems to hold those: "
            f"{listed(top.labels)}. Name it with {setting('booked')}",
            field="booked",
        )
    date = survey.header_of("date")
    names_no_day = all(vocabulary.holder_rank(name) is not None for name in instructions.sessions)
    if date and names_no_day and not top.has_dates(top.labels.index(booked)):
        taken["session"] = list(dict.fromkeys([date, *_session_headers(survey)]))
        notes["session"] = (
            f"the dates under {date!r} tell sessions apart; {setting('session')} changes that"
        )
    return survey_with(replace(instructions, **taken)), notes


def _session_headers(survey: Survey) -> list[str]:
    """The headers of the columns that mark sessions."""
    columns = survey.location.header.columns
    return [survey.top.labels[at] for f, at in columns.items() if f.startswith("session")]


def _holder_columns(survey: Survey) -> list[str]:
    """The headers that may name who holds a session: clinicians first, then rooms and clinics.

    Of each kind, names come before numbers.
    """
    top, columns = survey.top, survey.location.header.columns
    taken = {at for field, at in columns.items() if not field.startswith(("session", "where"))}
    ranked = [
        (rank, any(map(cells.is_figure, top.filled(at))), at)
        for at, label in enumerate(top.labels)
        if at not in taken and (rank := vocabulary.holder_rank(label)) is not None
        if not top.holds_times(at) and not top.has_dates(at)
    ]
    return [top.labels[at] for *_, at in sorted(ranked)]


def _without_overlap(together: LogWithRows, table: InputTable, candidates: list[str]) -> list[str]:
    """The first column, or else pair of columns, within whose values visits do not overlap."""
    if not (overlap := find_overlap(together.log)):
        return candidates[:1]
    rows = np.searchsorted(table.rows, together.table.rows[together.rows][overlap.rows])
    codes = {name: numbered(table.labelled(name).filled_down())[rows] for name in candidates}
    for option in (*combinations(codes, 1), *combinations(codes, 2)):
        parts = combined(overlap.sessions, *(codes[name] for name in option))
        if not replace(overlap, sessions=parts).is_evident:
            return list(option)
    return candidates[:1]


def _is_filled_in(table: InputTable, header: str, survey: Survey) -> bool:
    """Whether a column gives most rows a name."""
    blank = table.labelled(header).where(cells.is_missing)
    return blank.mean() < 0.5 or _is_grouped(table, header, survey)


def _has_stray_blanks(table: InputTable, header: str, survey: Survey) -> bool:
    """Whether some rows have no holder, as opposed to continuing the one above."""
    blank = table.labelled(header).where(lambda cell: not cells.folded(cell))
    return bool(blank.any()) and not _is_grouped(table, header, survey)


def _is_grouped(table: InputTable, header: str, survey: Survey) -> bool:
    """Whether each name stands only above its rows, or above those of each day."""
    date = survey.header_of("date")
    days = None if date is None else table.labelled(date).filled_down().codes
    return is_written_once(table.labelled(header), days)


def _without_future(survey: Survey, loaded: InputTable, notes: dict[str, str]) -> Survey:
    """The survey with instructions that leave out the bookings that are still to come."""
    table, instructions = loaded.under(survey.location.header), survey.instructions
    if not (words := future_statuses(table, instructions.statuses)):
        return survey
    notes["status"] = (
        f"bookings that are still to come ({', '.join(map(repr, words))}) are left out like "
        f"cancelled ones; {setting('status')} changes that"
    )
    statuses = {**(instructions.statuses or {}), **dict.fromkeys(words, CANCELLED)}
    return replace(survey, instructions=replace(instructions, statuses=statuses))


def _holders(result: LogWithRows, by: list[str]) -> tuple[list[tuple[str, ...]], Ints]:
    """The distinct holders in order of appearance, and each session's index among them."""
    assert result.log.sessions is not None
    rows = result.rows[np.unique(result.log.sessions, return_index=True)[1]]
    columns = [result.table.labelled(header) for header in by]
    numbers: dict[tuple[str, ...], tuple[int, tuple[str, ...]]] = {}
    holder_of = []
    for row in rows:
        names = tuple(result.table.text(c.distinct[c.codes[row]]) for c in columns)
        key = tuple(map(cells.folded, names))
        holder_of.append(numbers.setdefault(key, (len(numbers), names))[0])
    return [names for _, names in numbers.values()], np.array(holder_of)


def _filter_facts(result: LogWithRows, filled: list[str]) -> FilterFacts:
    """Gather what `Export.conditions` needs."""
    table, survey = result.table, result.survey
    sessions = [field for field in table.columns if field.startswith("session")]
    booked = read_times(table, ["booked"])

    def has_dates(field: str) -> bool:
        if field not in table.columns:
            return False
        if field == "booked":
            return not booked.counted and bool((booked.local >= UNDATED).any())
        return not np.isnan(read_days(table, field)).all()

    date = next(filter(has_dates, ("date", *sessions, "booked", "start", "end")), None)
    seconds = cells.SECONDS.get(table.header.unit("booked") or table.options.unit or "", 60)
    offered = {
        column.label: list(dict.fromkeys(map(cells.text, column.distinct)))
        for k, condition in enumerate(survey.where)
        if condition.sign == "="
        for column in [table.columns[f"where {k}"]]
    }
    per_minute = 60 / seconds if booked.counted else None
    return FilterFacts(date and survey.header_of(date), per_minute, offered, filled)


def _arguments(result: LogWithRows) -> dict[str, Any]:
    """The instructions that differ from the defaults.

    A choice between lengths and times is spelt out, since fewer rows might not settle it alike.
    """
    instructions, timing = result.survey.instructions, ("duration", "start", "end")
    values = {field.name: getattr(instructions, field.name) for field in fields(instructions)}
    defaults = vars(Instructions())
    arguments = {name: v for name, v in values.items() if v not in (defaults[name], [], ())}
    if result.table.columns.keys() >= set(timing) and not arguments.keys() & set(timing):
        arguments |= {field: name for field, name in result.log.columns.items() if field in timing}
    return arguments
