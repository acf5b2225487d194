"""From a file or a DataFrame to a log, with an account of how it was read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import Worded, marked, setting
from scip_dras.inputs.values import Ints
from scip_dras.planning.history.checks import LONG_VISIT
from scip_dras.planning.history.log import VisitLog
from scip_dras.readers import cells
from scip_dras.readers.frames import open_source
from scip_dras.readers.loading import load_table
from scip_dras.readers.logs import vocabulary
from scip_dras.readers.logs.attendance import Attendance, read_attendance
from scip_dras.readers.logs.instructions import Instructions
from scip_dras.readers.logs.labels import fill_grouped_types, numbered, read_types
from scip_dras.readers.logs.odd_rows import LoadColumns, add_on_notes, step_notes
from scip_dras.readers.logs.parting import session_notes
from scip_dras.readers.logs.row_filter import RowFilter, Skip
from scip_dras.readers.logs.sessions import combined, skip_sessionless
from scip_dras.readers.logs.side_columns import (
    labelling_columns,
    unnamed_arrivals,
    unnamed_bookings,
)
from scip_dras.readers.logs.statuses import NO_SHOW, checked_statuses, meaning
from scip_dras.readers.logs.survey import Survey, survey_log
from scip_dras.readers.logs.times import settle_date_order, settle_number_forms
from scip_dras.readers.logs.timing import read_timing, set_aside_outliers
from scip_dras.readers.logs.visits import lay_out
from scip_dras.readers.logs.where import asks_for_blanks, keep_matching
from scip_dras.readers.table import InputColumn, InputTable


class LogFile(VisitLog):
    """A `VisitLog` in minutes, as `read_log` returns it, with an account of how it was read.

    Attributes:
        source: the name of the file, and of its sheet.
        rows: how many rows of data it has.
        columns: the header that each field was read from. The fields are "duration", "start",
            "end", "attended", "no_show", "session", "type", "booked" and "arrived".
        arrival_column, booked_column: the header of a column that looks like arrival times, or
            booked ones, and was not named.
        date_column: the header of a column of the visits' dates that is not used as the session.
        skipped: the rows that were left out, by reason.
        notes: what was assumed, and what looks wrong.

    Examples:
        >>> import pandas as pd
        >>> import scip_dras as dras
        >>> log = dras.read_log(pd.DataFrame({"Length (s)": [600, 900, None]}))
        >>> log.columns, log.durations.tolist()
        ({'duration': 'Length (s)'}, [10.0, 15.0])
    """

    source: str
    rows: int
    columns: dict[str, str]
    arrival_column: str | None
    booked_column: str | None
    date_column: str | None
    skipped: list[Skip]
    notes: list[str]

    @property
    def remarks(self) -> list[str]:
        """What was read, what was left out and what was assumed, as sentences."""
        used = ", ".join(f"{field} from {header!r}" for field, header in self.columns.items())
        read = f"{self.source}: read {self.rows} rows; {used}"
        return [read, *map(str, self.skipped), *self.notes]


def read_log(
    source: Any,
    *,
    duration: str | None = None,
    start: str | None = None,
    end: str | None = None,
    attended: str | None = None,
    no_show: str | None = None,
    session: str | Sequence[str] | None = None,
    type: str | None = None,
    booked: str | None = None,
    where: Mapping[str, Any] | Sequence[str] | None = None,
    statuses: Mapping[str, str] | None = None,
    by_type: bool = True,
    keep_outliers: bool = False,
    unit: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    arrived: str | None = None,
) -> LogFile:
    """Read a log with one row per booked visit. Columns with usual headers need not be named.

    Args:
        source: the path of a CSV, xlsx, xls or ods file, or a pandas DataFrame, whose rows are
            numbered from 2, as in a spreadsheet.
        duration: the column of how long each visit took.
        start, end: the columns of when it began and ended.
        attended: a status column, or one that is yes or ticked if the patient came.
        no_show: a column that is yes or ticked if the patient did not come.
        session: the column, or the columns, whose values together mark a session. So do the
            dates inside the log's times.
        type: the column of visit types.
        booked: the column of booked times, which gives `plan` today's timetable as a baseline.
            If nothing else marks the sessions, a column of dates then does.
        where: keeps the rows that have, in each of these columns, the value or one of the values.
            A header may end in ">=", ">", "<=", "<" or "!=", as in `{"Date>=": "2031-03-22"}`.
            Texts such as "Date>=2031-03-22" or "Date=Mon" do the same.
        statuses: says of further status words whether they mean "show", "no-show" or "cancelled".
        by_type: False ignores visit types, so that a missing one costs no row. Use it when
            `slots` is a count.
        keep_outliers: keeps visits that last over 20 times their type's median, or over a day.
        unit: of numbers whose header names none: "milliseconds", "seconds", "minutes", "hours" or
            "days". "hh:mm" or "mm:ss" says what 0:15 means.
        sheet: a sheet's name, or its number among the visible ones, from 1.
        encoding: of a text file that is not Unicode.
        decimal: the decimal mark, "point" or "comma".
        arrived: the column of when each patient came.

    Returns:
        The visits in minutes and in order of session and time, with the columns that were used
        and the rows that were left out.

    Raises:
        InputError: if the log cannot be read, or could be read in several ways. The message names
            the argument that settles it.

    Examples:
        >>> import pandas as pd
        >>> import scip_dras as dras
        >>> status = ["Checked Out", "No Show", "Cancelled", "Checked Out"]
        >>> log = dras.read_log(pd.DataFrame({"Duration": [10, 15, 15, 14], "Status": status}))
        >>> log.durations.tolist()
        [10.0, 0.0, 14.0]
        >>> print(log.skipped[0])
        skipped 1 row where the visit was cancelled: 4
    """
    instructions = Instructions(
        duration, start, end, attended, no_show, session, type, booked, where, statuses,
        by_type, keep_outliers, unit, sheet, encoding, decimal, arrived,
    )  # fmt: skip
    survey = survey_log(*open_source(source, encoding), instructions)
    return read_rows(survey, load_table(survey.location, ("duration",), instructions.options)).log


@dataclass(frozen=True)
class LogWithRows:
    """A log, and what it was read from.

    Attributes:
        table: the rows that met the conditions.
        rows: each visit's index in that table.
    """

    log: LogFile
    survey: Survey
    table: InputTable
    rows: Ints


def read_rows(survey: Survey, loaded: InputTable) -> LogWithRows:
    """Make a log of a table that holds the survey's columns, and perhaps others."""
    instructions, count = survey.instructions, len(loaded)
    kept = RowFilter(loaded.under(survey.location.header))
    kept.table.notes += survey.notes
    by_session = _choose_rows(kept, survey)
    table = kept.table

    statuses = checked_statuses(instructions.statuses)
    attendance = read_attendance(kept, instructions.named, statuses)
    came = attendance.came if attendance else np.ones(len(table), dtype=bool)
    skip_sessionless(kept, by_session)
    types = read_types(kept) if instructions.by_type and not table.is_blank("type") else None
    counted = kept.rows.copy()
    timing = read_timing(kept, instructions.named, came, instructions.keep_outliers)
    if not instructions.keep_outliers:
        set_aside_outliers(kept, timing.minutes, came, _comparable_visits(table, by_session))
    timed = kept.rows & came
    if not timed.any():
        why = "; ".join(marked(str(skip)) for skip in kept.skipped) or "nobody attended"
        remedy = ". ".join(kept.unknown) or "check the columns"
        raise InputError(f"{table.source} has no usable visit ({why}); {remedy}")

    # Dropping only visits that took place would understate the show rates.
    keep = counted if attendance else timed
    if (keep & ~kept.rows).any():
        kept.note("rows skipped for their duration still count towards the show rates")
    minutes = np.where(timed, timing.minutes, np.nan)
    rows, entries = lay_out(kept, by_session, timing.starts, minutes, came, types, keep)
    times_of_day, dates = entries.pop("times_of_day"), entries.pop("dates")
    if not attendance:
        del entries["attended"]
    elif "sessions" not in entries and types is None and not survey.where:
        empty = _empty_no_shows(kept, attendance, timing.fields, survey)
        at, count = np.searchsorted(np.sort(table.rows[rows]), empty), count + len(empty)
        entries |= {k: np.insert(v, at, 0) for k, v in entries.items() if isinstance(v, np.ndarray)}
    log = LogFile(**entries, unit_stated=timing.unit_stated)
    log.times_of_day, log.dates, rows = times_of_day, dates, rows[keep[rows]]
    headers = [table.columns[field].label for field in by_session]
    log.date_column = date if (date := survey.header_of("date")) not in headers else None
    load = partial(_other_columns, survey, loaded, table.rows[rows])
    steps, labels = list(step_notes(log, survey, load)), partial(_labels, survey, load)
    table.notes += steps or session_notes(log, headers, log.date_column, labels)
    table.notes += add_on_notes(survey)
    log.source, log.rows, log.skipped = table.source, count, kept.skipped
    log.columns = _used(table, timing.fields, attendance, by_session, types is not None)
    log.notes = list(map(Worded, kept.unknown + table.notes + _doubts(log, table, attendance)))
    log.arrival_column = unnamed_arrivals(survey.location, survey.top)
    log.booked_column = unnamed_bookings(survey.location, survey.top)
    return LogWithRows(log, survey, table, rows)


def _choose_rows(kept: RowFilter, survey: Survey) -> list[str]:
    """Fill in what is written only once, and apply the conditions. Gives the sessions' fields."""
    table = kept.table
    by_session = [f for f in table.columns if f.startswith("session") and not table.is_blank(f)]
    for field in by_session:
        if not asks_for_blanks(table, survey.where, field):
            kept.fill_down(field)
    groups = (table.columns[field].codes for field in by_session)
    fill_grouped_types(kept, combined(np.zeros(len(table)), *groups))
    settle_date_order(table)
    if survey.where:
        settle_number_forms(table)
        keep_matching(kept, survey.where)
    return by_session


def _comparable_visits(table: InputTable, by_session: list[str]) -> Ints:
    """A number that visits share if they are of one type, and of one clinician or room."""
    servers = [f for f in by_session if vocabulary.holder_rank(table.columns[f].label) is not None]
    fields = [field for field in ("type", *servers) if field in table.columns]
    return combined(np.zeros_like(table.rows), *(numbered(table.columns[f]) for f in fields))


def _other_columns(
    survey: Survey, loaded: InputTable, rows: Ints, positions: list[int]
) -> dict[int, InputColumn]:
    """Some columns in the rows of these numbers. The file is read again only if it must be."""
    location = survey.location.with_columns({f"label {at}": at for at in positions})
    if not set(positions) <= set(loaded.header.columns.values()):
        loaded = load_table(location, (), loaded.options)
    columns, chosen = loaded.under(location.header).columns, np.searchsorted(loaded.rows, rows)
    return {at: columns[f"label {at}"].take(chosen) for at in positions}


def _labels(survey: Survey, load: LoadColumns) -> dict[str, Ints]:
    """The unused columns that may name a room or a day, as a number for each visit."""
    columns = load(labelling_columns(survey.location, survey.top))
    return {column.label: numbered(column) for column in columns.values()}


def _empty_no_shows(
    kept: RowFilter, attendance: Attendance, timing: Sequence[str], survey: Survey
) -> Ints:
    """The numbers of the empty rows that stand for no-shows.

    Where a log has only a tick and a duration, a no-show leaves its whole row empty.
    """
    table = kept.table
    empty = np.array(table.empty_rows, dtype=np.int64)
    left_blank = {table.header.columns[field] for field in (*timing, attendance.field)}
    # If a column is filled in whatever happens, an empty row cannot be a booking.
    columns = enumerate(survey.top.columns)
    always_filled = {at for at, column in columns if all(map(cells.text, column))}
    if not attendance.blank_is_no_show or always_filled - left_blank:
        return empty[:0]
    # Spreadsheets also pad their exports, but with more rows than ever lie between two visits.
    longest_run = np.diff(table.rows, prepend=table.header.data_start).max() - 1
    if (empty > table.rows[-1]).sum() > 2 * longest_run:
        empty = empty[empty < table.rows[-1]]
    if 0 < len(empty) <= (~attendance.came).sum():
        kept.note(f"{len(empty)} empty rows are passed over, since no-shows have rows of their own")
        return empty[:0]
    if len(empty):
        kept.note(
            f"{len(empty)} empty rows count as no-shows, since "
            f"{table.columns[attendance.field].label!r} is only ever ticked; if they are not, "
            f"delete them or use {setting('show')}"
        )
    return empty


def _used(
    table: InputTable,
    timing: Sequence[str],
    attendance: Attendance | None,
    by_session: list[str],
    typed: bool,
) -> dict[str, str]:
    """The header that each field was read from."""
    labels = {field: column.label for field, column in table.columns.items()}
    used = {field: labels[field] for field in timing}
    if attendance:
        missed = attendance.field == "no_show" or meaning(labels[attendance.field]) == NO_SHOW
        used["no_show" if missed else "attended"] = labels[attendance.field]
    if by_session:
        used["session"] = " + ".join(labels[field] for field in by_session)
    others = ["type", "booked", "arrived"] if typed else ["booked", "arrived"]
    return used | {field: labels[field] for field in others if field in labels}


def _doubts(log: LogFile, table: InputTable, attendance: Attendance | None) -> list[str]:
    """Notes on what looks wrong in the finished log."""
    notes = []
    are_single = len(log) >= 10 and (log.session_count or 0) > 0.9 * len(log)
    if "session" in log.columns and are_single:
        notes.append(f"nearly every visit has a session of its own; check {setting('session')}")
    longest = max(entry.mean or 0 for entry in log.summary()) if not log.unit_stated else 0
    if longest > LONG_VISIT and not log.times_of_day:
        notes.append(
            f"nothing states the unit, and as minutes, visits last {longest / 60:.0f} hours on "
            f"average; if they are not minutes, name their unit with {setting('unit')}"
        )
    filtered = {at for field, at in table.header.columns.items() if field.startswith("where")}
    if attendance and table.header.columns[attendance.field] in filtered:
        notes.append(
            f"{setting('where')} looks at the column that says who came, so it changes the show "
            "rates"
        )
    of_shows = [name for name in ("duration", "start", "end", "arrived") if name in table.columns]
    if attendance and filtered & {table.header.columns[name] for name in of_shows}:
        notes.append(
            f"{setting('where')} looks at a time that only patients who came have, so it may leave "
            f"out the no-shows; choose rows by their booked time or date, or use {setting('show')}"
        )
    return notes
