"""The columns of a log that have no part in finding its header."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from scip_dras.inputs.naming import setting
from scip_dras.readers import cells
from scip_dras.readers.cells import DAY
from scip_dras.readers.header import position_of
from scip_dras.readers.loading import Location
from scip_dras.readers.logs import vocabulary
from scip_dras.readers.logs.attendance import status_columns
from scip_dras.readers.logs.times import UNDATED
from scip_dras.readers.logs.top_rows import TOP_ROWS, TopRows


def with_other_columns(
    location: Location,
    top: TopRows,
    sessions: Sequence[str] = (),
    times: Mapping[str, str] | None = None,
    where: Collection[str] = (),
) -> Location:
    """Add the statuses, and the columns that the user named for sessions, times and conditions."""
    labels, columns = location.header.labels, dict(location.header.columns)
    for field, label in (times or {}).items():
        columns[field] = position_of(label, labels, setting(field))
    for k, at in enumerate(status_columns(labels, top.columns, columns.values())):
        columns[f"status {k}"] = at
    for k, label in enumerate(sessions[1:]):
        columns[f"session {k}"] = position_of(label, labels, setting("session"))
    for k, label in enumerate(where):
        columns[f"where {k}"] = position_of(label, labels, setting("where"))
    return location.with_columns(columns)


def with_dates(location: Location, top: TopRows) -> Location:
    """Add the columns that give the dates of the start and the end, and of the whole row."""
    labels, columns = location.header.labels, location.header.columns
    words = {cells.word(label): at for at, label in enumerate(labels)}
    dates = {
        f"{field} date": words.get(cells.word(labels[at]).replace("time", "") + "date", at)
        for field, at in columns.items()
        if field in ("start", "end")
    }
    if len(set(dates.values()) - {columns.get("start"), columns.get("end")}) == 2:
        location = location.with_columns(dates)
    date = _date_column(top, columns)
    return location if date is None else location.with_columns({"date": date})


def _date_column(top: TopRows, columns: Mapping[str, int]) -> int | None:
    """The column that gives the day of each visit, and not of a birth or a referral.

    If several could, they must agree wherever they are filled in.
    """
    labels = top.labels
    dated = [at for at, label in enumerate(labels) if vocabulary.names_date(label)]
    dated = list(filter(top.has_dates, dated))
    times = [columns[field] for field in ("booked", "start") if field in columns]
    if not dated and not (times and top.has_dates(times[0])):
        dated = [
            at
            for at, label in enumerate(labels)
            if label and not vocabulary.says_other_day(label) and top.holds_bare_dates(at)
        ]
    if not dated:
        return None
    fullest = max(dated, key=lambda at: len(top.filled(at)))
    differ = any((np.abs(top.days(at) - top.days(fullest)) > 0).any() for at in dated)
    return None if differ else fullest


def labelling_columns(location: Location, top: TopRows) -> list[int]:
    """The positions of the unused columns that may name a room or a day."""
    columns = location.header.columns
    used = {at for field, at in columns.items() if field not in ("date", "type")}
    return [
        at
        for at, label in enumerate(top.labels)
        if at not in used and label and not vocabulary.says_person(label)
        if top.repeats(at) or top.holds_bare_dates(at)
    ]


def unnamed_arrivals(location: Location, top: TopRows) -> str | None:
    """The header of an unread column that seems to say when patients came.

    A long log may have none in its top rows, if those are bookings that are still to come.
    """
    free = _free_for("arrived", location)
    named = [at for at in free if vocabulary.names_arrival(top.labels[at])]
    fitting = [at for at in named if _holds_times(top, at, True)]
    fitting += [at for at in named if len(top.columns[at]) == TOP_ROWS and not top.filled(at)]
    return top.labels[fitting[0]] if fitting else None


def unnamed_bookings(location: Location, top: TopRows) -> str | None:
    """The header of an unread column that seems to hold the times that visits were booked for.

    Those are round and near the starts, unlike the times at which the bookings were made.
    """
    start = location.header.columns.get("start")
    ranked = []
    for at in _free_for("booked", location):
        label = top.labels[at]
        says_so, is_plain = vocabulary.names_booked_time(label), vocabulary.names_time(label)
        # A bare number is far likelier to be an appointment's than its time.
        numbers_too = "time" in cells.word(label) or _are_clock_numbers(top.filled(at))
        if not (says_so or is_plain) or not _holds_times(top, at, numbers_too):
            continue
        moments = top.moments(at)
        is_round = np.mean(np.nan_to_num(moments) % 300 == 0) >= 0.9
        distance = 0.0 if start is None else _distance(moments, top.moments(start))
        if (says_so or is_round) and distance < DAY / 2:
            ranked.append((not is_round, not says_so, distance, at))
    return top.labels[min(ranked)[-1]] if ranked else None


def _free_for(field: str, location: Location) -> list[int]:
    """The positions of the columns that could still become a field; none if it has its column."""
    columns = location.header.columns
    timed = {columns.get(name) for name in ("duration", "start", "end", "booked")}
    everything = range(len(location.header.labels))
    return [] if field in columns else [at for at in everything if at not in timed]


def _holds_times(top: TopRows, at: int, numbers_too: bool) -> bool:
    """Whether a column holds times of day, which with `numbers_too` may be bare numbers."""
    filled = list(map(cells.text, top.filled(at)))
    numbers = [text for text in filled if re.fullmatch(r"\d{3,}([.,]\d+)?|0[.,]\d+", text)]
    as_numbers = numbers_too and 2 * len(numbers) > len(filled)
    return top.holds_times(at) or (as_numbers and not top.has_dates(at))


def _are_clock_numbers(filled: list[Any]) -> bool:
    """Whether they are all round times such as 830, or a spreadsheet's fractions of a day."""
    clock = r"([01]?\d|2[0-3])[0-5][05]|(0|[2-7]\d{4})[.,]\d+"
    return all(re.fullmatch(clock, cells.text(cell)) for cell in filled)


def _distance(one: np.ndarray, other: np.ndarray) -> float:
    """The usual seconds between two columns of times, on the clock unless both have dates."""
    apart = np.abs(one - other)
    on_the_clock = np.minimum(apart % DAY, -apart % DAY)
    apart = np.where(np.minimum(one, other) < UNDATED, on_the_clock, apart)
    return 0.0 if np.isnan(apart).all() else float(np.nanmedian(apart))
