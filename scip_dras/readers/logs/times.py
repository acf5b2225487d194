"""Reads columns of times. What a bare number means shows only in the column as a whole."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Floats, shown
from scip_dras.readers import cells, dates
from scip_dras.readers.cells import DAY, SECONDS
from scip_dras.readers.logs.row_filter import Faults, by_row
from scip_dras.readers.logs.vocabulary import names_date
from scip_dras.readers.table import InputColumn, InputTable, NumberForm

UNDATED = 2 * DAY
"""Times of day come below this many seconds, and times with a date far above."""

_SERIAL_DAY_0, _UNIX_DAY_0 = dt.date(1899, 12, 30).toordinal(), dt.date(1970, 1, 1).toordinal()
_NOT_DATES = ("duration", "type", "attended", "no_show", "status")
_ENOUGH = 12
"""So many different numbers are unlikely to look like clock times by chance."""


@dataclass(frozen=True, eq=False)
class Times:
    """Some columns in seconds, with NaN where a cell has `faults`. Those with a zone are in UTC.

    Attributes:
        offsets: how far each row's first time is ahead of UTC, with NaN where it has no zone.
        counted: they are not clock times, but count from some moment such as opening time.
        unit_stated: False if they are counted, and nothing says in what.
        note: how bare numbers were understood.
    """

    seconds: list[Floats]
    faults: Faults
    offsets: Floats
    counted: bool = False
    unit_stated: bool = True
    note: str = ""

    @property
    def local(self) -> Floats:
        """The first column as its clocks show it."""
        return self.seconds[0] + np.nan_to_num(self.offsets)

    @property
    def zoned(self) -> bool:
        return bool((~np.isnan(self.offsets + self.seconds[0])).any())

    @property
    def comparable(self) -> bool:
        """Whether the first column has times, and a zone in all of them or in none."""
        return len(np.unique(np.isnan(self.offsets[~np.isnan(self.seconds[0])]))) == 1


def settle_date_order(table: InputTable) -> None:
    """Decide whether the day or the month comes first in a log's dates.

    Where no date shows it, the order is the one that keeps each row's dates, and then all, closest.
    """
    fields = [name for name in table.columns if not name.startswith(_NOT_DATES)]
    texts = (c for name in fields for c in table.columns[name].distinct if isinstance(c, str))
    table.date_orders = dates.possible_orders(texts)
    fields = [name for name in fields if not name.startswith("where")]

    def spread(day_first: bool) -> tuple[float, float]:
        days = np.array([read_days(replace(table, date_orders=(day_first,)), f) for f in fields])
        late, early = np.fmax.reduce(days), np.fmin.reduce(days)
        return np.nansum(late - early), np.fmax.reduce(late) - np.fmin.reduce(early)

    if len(table.date_orders) > 1 and fields:
        table.date_orders = tuple(sorted(table.date_orders, key=spread))


def settle_number_forms(table: InputTable) -> None:
    """Let all rows show whether bare numbers are clock times, before some rows are left out."""
    for fields in (["booked"], ["arrived"], ["start"], ["start", "end"]):
        columns = [table.columns[field] for field in fields if field in table.columns]
        if len(columns) == len(fields) and any(map(_is_digits, columns[0].distinct[:100])):
            with contextlib.suppress(InputError):
                read_times(table, fields)


def day_under(label: str, day_first: bool | None) -> Callable[[Any], int]:
    """A reader of dates as ordinals. Under a header of dates, a spreadsheet's 47918 is one too."""
    takes_numbers = names_date(label)

    def read(cell: Any) -> int:
        if takes_numbers and re.fullmatch(r"[2-7]\d{4}", text := cells.text(cell)):
            return int(text) + _SERIAL_DAY_0
        return cells.day(cell, day_first)

    return read


def read_days(table: InputTable, field: str) -> Floats:
    """Each row's date as an ordinal, or NaN."""
    read = day_under(table.columns[field].label, table.day_first)
    return by_row(table.columns[field], table.parse(field, read))[0]


def read_moments(table: InputTable, field: str) -> Floats:
    """Each row's time in seconds as its clock shows it, or NaN.

    Bare numbers could be names, so only a spreadsheet's dates with a fraction count as times.
    """

    def read(cell: Any) -> float:
        if re.fullmatch(r"[2-7]\d{4}[.,]\d+", text := cells.text(cell)):
            return round((float(text.replace(",", ".")) + _SERIAL_DAY_0) * DAY)
        return cells.moment(cell, table.day_first)

    return by_row(table.columns[field], table.parse(field, read))[0]


def read_times(table: InputTable, fields: Sequence[str]) -> Times:
    """Read one column of times, or a start and an end, which are taken to be written alike."""
    columns = [table.columns[name] for name in fields]
    bare = np.array([column.where(_is_number) for column in columns])
    figures = (cell for column in columns for cell in column.distinct) if bare.any() else ()
    decimal = table.options.decimal or cells.decimal_mark(figures) or table.decimal

    def read(cell: Any) -> float:
        if _is_number(cell):
            return cells.number(cell, decimal)
        return cells.moment(cell, table.day_first)

    parsed = [by_row(table.columns[name], table.parse(name, read)) for name in fields]
    values = np.array([numbers for numbers, _ in parsed])
    faults = [fault for _, of_column in parsed for fault in of_column]
    offsets = np.array([table.utc_offsets(name) for name in fields])
    values -= np.nan_to_num(offsets)
    labels = " and ".join(repr(column.label) for column in columns)
    unlike = np.isnan(offsets[0]) != np.isnan(offsets[-1])
    unlike &= ~np.isnan(values).any(axis=0)
    faults.append((f"only one of {labels} has a time zone", unlike))
    values[:, unlike] = np.nan
    bare &= ~np.isnan(values)
    if not bare.any():
        note = _unread_date(columns[0], values[0])
        return Times(_with_dates(table, fields, values), faults, offsets[0], note=note)

    headers = tuple(column.label for column in columns)
    form, convert = table.number_forms.get(headers) or _form(
        table, fields, np.where(bare, values, np.nan)
    )
    if convert:
        table.number_forms[headers] = form, convert
    unit = table.header.unit(fields[0]) or table.options.unit
    among_clocks = bare.sum() < (~bare & ~np.isnan(values)).sum()
    counted = convert is None and not among_clocks
    if counted:
        scale = SECONDS.get(unit or "", 60)
        seconds = np.where(bare, values * scale, np.nan)
        form = (
            f"{unit if unit in SECONDS else 'minutes'} from a fixed time; {setting('unit')} "
            "changes that"
        )
    else:
        seconds = np.where(bare, np.nan, values)
        if convert:
            seconds[bare] = convert(values[bare])
    for column, before, after in zip(columns, values, seconds, strict=True):
        lost = np.isnan(after) & ~np.isnan(before)
        faults.append((f"{column.label!r} is not a time like the others", lost))
    note = form and f"the numbers under {labels} are read as {form}"
    dated = list(seconds) if counted else _with_dates(table, fields, seconds)
    return Times(dated, faults, offsets[0], counted, not counted or unit in SECONDS, note)


def spelt_out(table: InputTable, field: str) -> InputColumn:
    """A column with dates and times in place of the bare numbers that stand for them, if any do."""
    column = table.columns[field]
    if not any(map(_is_digits, column.distinct)):
        return column
    seconds = read_days(table, field) * DAY
    if np.isnan(seconds).all():
        try:
            times = read_times(table, [field])
        except InputError:
            return column
        if times.counted:
            return column
        seconds = times.local
    by_code = np.full(len(column.distinct), np.nan)
    by_code[column.codes] = seconds
    return replace(column, distinct=list(map(_as_time, column.distinct, by_code.tolist())))


def _as_time(cell: Any, seconds: float) -> Any:
    """The date or time of so many seconds, if the cell is a bare number; otherwise the cell."""
    if np.isnan(seconds) or not _is_digits(cell):
        return cell
    if seconds < UNDATED:
        return (dt.datetime.min + dt.timedelta(seconds=seconds)).time()
    return dt.datetime.min + dt.timedelta(seconds=seconds - DAY)


def _is_digits(cell: Any) -> bool:
    return bool(re.fullmatch(r"\d+([.,]\d+)?", cells.text(cell)))


def _unread_date(column: InputColumn, seconds: Floats) -> str:
    """A note if a time has something before it that was not understood as its date."""
    for cell in column.take(seconds < UNDATED).distinct:
        if isinstance(cell, str) and re.match(r"[^:]*\d,? [^:]*\d:", cell):
            return (
                f"the date in {shown(cell)} under {column.label!r} is not understood, so it tells "
                "no sessions apart; write dates as 2031-03-22"
            )
    return ""


def _with_dates(table: InputTable, fields: Sequence[str], seconds: Floats) -> list[Floats]:
    """Add to the times the dates in columns of their own, such as "Start date"."""
    return [
        times + DAY * np.nan_to_num(read_days(table, f"{name} date")) * (times < UNDATED)
        if f"{name} date" in table.columns
        else times
        for name, times in zip(fields, seconds, strict=True)
    ]


def _is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return ":" not in cell and "/" not in cell and cells.is_figure(cell)
    return cells.is_bare_number(cell)


def _form(table: InputTable, fields: Sequence[str], numbers: Floats) -> NumberForm:
    """The kind of clock time that the numbers are, and how to make seconds of them, if any."""
    seen = np.unique(numbers[~np.isnan(numbers)])
    header_unit = table.header.unit(fields[0])
    if header_unit in cells.FINE_UNITS:
        return "", None
    unit = header_unit or table.options.unit
    middle, whole = float(np.median(seen)), float(np.mean(seen % 1 == 0))
    spans = np.diff(numbers, axis=0)
    within_a_day = (
        np.mean(np.abs(spans[~np.isnan(spans)]) < 0.5) > 0.5 if np.isfinite(spans).any() else True
    )

    if whole < 0.5 and within_a_day and 20_000 < middle < 80_000:
        return "spreadsheet dates", lambda v: np.round((v + _SERIAL_DAY_0) * DAY)
    if whole < 0.5 and seen[0] >= 0 and np.quantile(seen, 0.95) < 1 and unit != "hours":
        return "fractions of a day", lambda v: np.round(v * DAY)
    if 1.9e11 < middle < 2.1e11 or 1.9e13 < middle < 2.1e13:
        return "year, month, day and time", np.vectorize(_stamp, otypes=[float])
    if per_second := next((n for n in (1, 1e3, 1e6, 1e9) if 5e8 < middle / n < 4e9), 0):
        return "Unix time", lambda v: v / per_second + _UNIX_DAY_0 * DAY
    if header_unit in SECONDS:
        return "", None

    texts = [
        c.strip() for name in fields for c in table.columns[name].distinct if isinstance(c, str)
    ]
    padded = any(len(text) in (4, 6) and text[0] == "0" and text.isdecimal() for text in texts)
    sure = padded or header_unit == "hh:mm"
    if whole > 0.95:
        form, scale = ("hhmmss", 1.0) if middle > 2400 else ("hhmm", 100.0)
    else:
        form, scale = "hh.mm", 10_000.0
    clocks = _clock(seen * scale)
    if form == "hh.mm":  # Hours with more decimals are not hours and minutes.
        clocks[clocks % 60 > 0] = np.nan
    valid = ~np.isnan(clocks)
    telling = int(
        np.sum(valid & (np.round(seen * scale) % (5000 if form != "hhmmss" else 50) != 0))
    )
    hours = len(np.unique(clocks[valid] // 3600))
    likely = telling >= _ENOUGH and hours > 1 and valid.mean() >= (0.95 if hours > 2 else 1)
    if sure or likely:
        return f"clock times ({form})", lambda v: _clock(v * scale)
    if valid.all() and hours > 1 and unit is None and clocks.min() >= 3600:
        raise InputError(
            f"{table.source}: {seen[0]:.12g} under {table.columns[fields[0]].label!r} could be a "
            "time of day or count from opening time; write times as 8:30, or use "
            f"{setting('unit')} if they count"
        )
    return "", None


def _clock(digits: Floats) -> Floats:
    """The seconds of digits such as 83000, for 8:30:00; NaN for those that no clock shows."""
    whole = np.round(digits)
    hours, minutes, seconds = whole // 10_000, whole // 100 % 100, whole % 100
    valid = (np.abs(digits - whole) < 1e-6) & (whole >= 0) & (whole <= 240_000)
    valid &= (minutes < 60) & (seconds < 60)
    return np.where(valid, 3600 * hours + 60 * minutes + seconds, np.nan)


def _stamp(digits: float) -> float:
    """The seconds of digits such as 203103220830, or NaN."""
    try:
        return cells.moment(dt.datetime.strptime(f"{digits:.0f}".ljust(14, "0"), "%Y%m%d%H%M%S"))
    except ValueError:
        return np.nan
