"""Finds a log's sessions, from its columns and from the dates inside its times."""

from __future__ import annotations

import datetime as dt
import heapq
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.planning.history.bookings import least, ranks_among_equals
from scip_dras.readers import cells
from scip_dras.readers.cells import DAY
from scip_dras.readers.logs.clock import HOUR
from scip_dras.readers.logs.labels import fingerprints
from scip_dras.readers.logs.row_filter import RowFilter
from scip_dras.readers.logs.times import UNDATED, Times, read_days, read_moments
from scip_dras.readers.table import InputTable
from scip_dras.readers.view import few

PAUSE = 4 * HOUR
"""Work that goes on after midnight without so long a pause belongs to the day before."""

SHIFT = 12 * HOUR
"""Visits within this time are one session, and a longer pause always ends one."""

_DUMMY_DAYS = dt.date(1904, 12, 31).toordinal()
"""Databases give a bare time of day a date before this."""


@dataclass(frozen=True)
class Sessions:
    """Each row's session.

    Attributes:
        numbers: None if the log does not know its sessions.
        periods: the sessions in order of time or name; those that run side by side share a number.
        stamps: the times in the columns of sessions, where those are each visit's own.
        days: the ordinal of the day on which the session opened, or NaN.
        seeds: a number that depends on the session alone: its day, or else its name.
    """

    numbers: Ints | None
    periods: Ints
    stamps: list[Times]
    days: Floats
    seeds: Floats


def combined(*keys: np.ndarray) -> Ints:
    """A number for each combination of the keys, in their order."""
    codes = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        ranks = np.unique(key, return_inverse=True)[1]
        codes = np.unique(codes * (ranks.max() + 1) + ranks, return_inverse=True)[1]
    return codes


def skip_sessionless(kept: RowFilter, fields: list[str]) -> None:
    """Skip the rows whose session is an error, or is marked as missing."""
    for field in fields:
        kept.skip_unknown(field)
        column = kept.table.columns[field]
        kept.skip(f"{column.label!r} is missing", column.where(lambda cell: cell == "#N/A"))


def find_sessions(
    kept: RowFilter,
    fields: list[str],
    times: dict[str, Floats],
    minutes: Floats,
    ranks: Ints,
    keep: Bools,
) -> Sessions:
    """Put each row in a session, by the columns `fields` and by the dates inside its `times`.

    `times` are local, in seconds, best first. `ranks` order the rows by what else they hold.
    """
    table, labels, stamps = kept.table, {}, {}
    for field in fields:
        same = (
            t
            for name, t in times.items()
            if table.columns[name].label == table.columns[field].label
        )
        moments = next(same, read_moments(table, field))
        if _time_each_visit(moments):
            stamps[field] = moments
        else:
            labels[field] = _ranked(table, field, moments)
    dated = {field: t for field, t in (stamps | times).items() if (t >= UNDATED).any()}
    if not dated:
        if not labels:
            nothing = np.zeros(len(table))
            return Sessions(None, np.zeros_like(ranks), [], nothing * np.nan, nothing)
        numbers = combined(*labels.values())
        days = _first_days(table, [*fields, "date"], numbers)
        periods = combined(days, np.where(np.isnan(days), labels[fields[0]], 0))
        return Sessions(numbers, periods, [], days, _seeds(table, fields, days))

    moments = first_known([np.where(t >= UNDATED, t, np.nan) for t in dated.values()])
    known = ~np.isnan(moments)
    days = read_days(table, "date") if "date" in table.columns else np.zeros(len(table))
    named = combined(np.zeros_like(ranks), *labels.values())
    for field in list(labels):  # The calendar date of each visit would cut a night in two.
        calendar, has_times = read_days(table, field), (read_moments(table, field) % DAY > 0).any()
        if not has_times and np.array_equal(calendar[known], moments[known] // DAY):
            days = calendar
            del labels[field]
    groups = combined(np.zeros_like(ranks), *labels.values())
    opening = np.full(len(table), np.nan)
    opening[known] = _openings(groups[known], moments[known], 60 * np.nan_to_num(minutes[known]))
    booked = times.get("booked", np.full(len(table), np.nan))
    if (guessed := _place_undated(opening, combined(groups, days), booked, ranks) & keep).any():
        kept.note(
            "rows without a date are put in the sessions that have room for them: "
            f"{few(table.rows[guessed].tolist())}. A column of dates, named with "
            f"{setting('session')}, would place them"
        )
    numbers = combined(opening // DAY, np.where(np.isnan(opening), days, 0), groups, opening)
    if numbers.max() > named.max():
        kept.note(
            f"the dates under {table.columns[next(iter(dated))].label!r} tell sessions apart; one "
            "that runs over midnight stays whole"
        )
    visit_times = [Times([t], [], np.full(len(t), np.nan)) for t in stamps.values()]
    opened = np.where(opening // DAY > _DUMMY_DAYS, opening // DAY, np.nan)
    opened = first_known([opened, _first_days(table, [*fields, "date"], numbers)])
    periods = combined(opened, np.where(np.isnan(opened), opening // DAY, 0))
    return Sessions(numbers, periods, visit_times, opened, _seeds(table, fields, opened))


def _first_days(table: InputTable, fields: list[str], numbers: Ints) -> Floats:
    """Each session's first day under these fields; NaN if it has none, or lasts over a night."""
    days = [read_days(table, field) for field in fields if field in table.columns]
    days = [np.where(column > _DUMMY_DAYS, column, np.nan) for column in days]
    known = first_known([*days, np.full(len(table), np.nan)])
    first = least(known, numbers)
    return np.where(-least(-known, numbers) - first <= 1, first, np.nan)


def _seeds(table: InputTable, fields: list[str], days: Floats) -> Floats:
    """Each row's `Sessions.seeds`."""
    names = sum((fingerprints(table.columns[field]) for field in fields), np.zeros(len(table)))
    return np.where(np.isnan(days), names, days)


def first_known(columns: list[Floats]) -> Floats:
    """In each row, the first value that is not NaN."""
    values = np.array(columns)
    return values[np.isnan(values).argmin(axis=0), np.arange(values.shape[1])]


def _time_each_visit(moments: Floats) -> bool:
    """Whether timestamps say when each visit was, and not when its whole session opened."""
    dated = moments[moments >= UNDATED]
    distinct = np.unique(dated)
    if 2 * len(dated) <= len(moments) or not (distinct % DAY).any():
        return False
    steps = np.diff(distinct)
    steps = steps[steps < SHIFT]
    are_close = len(steps) > 0 and float(np.median(steps)) < 3 * HOUR
    return 2 * len(distinct) > len(dated) or are_close


def _ranked(table: InputTable, field: str, moments: Floats) -> Ints:
    """A number for each row's label, in order of date, or else of name with numbers by value."""
    column = table.columns[field]

    def name(cell: Any) -> tuple[str, list[Any]]:
        parts = re.split(r"(\d+)", text := cells.folded(cell))
        return text, [(len(part), part) if k % 2 else part for k, part in enumerate(parts)]

    names = list(map(name, column.distinct))
    order = {text: k for k, (text, _) in enumerate(sorted(names, key=lambda pair: pair[1]))}
    ranks = np.array([order[text] for text, _ in names])[column.codes]
    when = first_known([moments, read_days(table, field) * DAY])
    return combined(when, np.where(np.isnan(when), ranks, 0))


def _openings(groups: Ints, moments: Floats, lengths: Floats) -> Floats:
    """When each visit's session opened."""
    order = np.lexsort((lengths, moments, groups))
    groups, moments, lengths = groups[order], moments[order], lengths[order]

    def since(breaks: Bools) -> tuple[Floats, Floats]:
        parts = np.cumsum(np.append(False, breaks))
        first = least(moments, parts)
        return first, -least(-moments, parts) - first

    other = np.diff(groups) != 0
    pause = np.diff(moments) - lengths[:-1]
    began, span = since(other | (pause > PAUSE))
    days = np.where(span < DAY, began, moments) // DAY  # Work round the clock is cut at midnight.
    cut = ((np.diff(days) != 0) | (pause > SHIFT)) & (since(other)[1][1:] > SHIFT)
    return since(other | cut)[0][np.argsort(order)]


def _place_undated(opening: Floats, groups: Ints, booked: Floats, ranks: Ints) -> Bools:
    """Puts each row without an opening in its group's session with the fewest bookings at its time.

    Returns the rows for which there was a choice.
    """
    undated, guessed = np.isnan(opening), np.zeros(len(opening), dtype=bool)
    if not undated.any():
        return guessed
    places = np.nan_to_num(booked % DAY // 60, nan=-1)
    taken = Counter(zip(*(v[~undated].tolist() for v in (groups, places, opening)), strict=True))
    sessions: dict[int, set[float]] = defaultdict(set)
    for group, _, session in taken:
        sessions[group].add(session)
    rows, last = np.flatnonzero(undated), None
    for row in rows[np.lexsort((ranks[rows], places[rows], groups[rows]))]:
        if (key := (groups[row], places[row])) != last:
            last, room = key, sorted((taken[*key, s], s) for s in sessions[groups[row]])
        if room:
            count, opening[row] = room[0]
            heapq.heapreplace(room, (count + 1, room[0][1]))
            guessed[row] = len(room) > 1
    return guessed


def in_order(
    sessions: Sessions, times: list[Floats], contents: list[np.ndarray], among: Bools, came: Bools
) -> Ints:
    """The rows `among` these by period and time, whatever their order in the file.

    Rows that share a time are shuffled, and those without one are scattered over their sessions,
    lest a place in the session seem to go with short visits or no-shows. A row's lot is drawn from
    its session, its times and its other `contents`, so leaving out other rows does not change it.
    If most patients who `came` have no time, each session keeps the order of its rows.
    """
    groups = np.zeros_like(sessions.periods) if sessions.numbers is None else sessions.numbers
    rows = np.flatnonzero(among)
    if not times or np.isnan(when := first_known(times))[among & came].mean() > 0.5:
        return rows[np.lexsort((groups[rows], sessions.days[rows]))]
    lots = _lots([sessions.seeds, *times, *contents])
    lots = _lots([lots, ranks_among_equals(combined(groups, lots))])  # Twins must part too.
    rows = rows[np.lexsort((when[rows], groups[rows]))]
    groups, when, lots = groups[rows], when[rows], lots[rows]
    if (unknown := np.isnan(when)).any():
        first = np.searchsorted(groups, groups[unknown])
        count = np.bincount(groups, ~unknown)[groups[unknown]]
        after = (_lots([lots[unknown]]) * (count + 1)).astype(int)
        when[unknown] = np.where(after > 0, when[first + after - 1], -np.inf)
    ties = [groups, lots, *(key[rows] for key in reversed(times))]
    return rows[np.lexsort((*ties, when, sessions.periods[rows]))]


def _lots(keys: list[np.ndarray]) -> Floats:
    """For each row, a number below 1 that looks random but depends only on the row's keys.

    Each key is stirred in by the mixing function of SplitMix64.
    """
    state = np.zeros(len(keys[0]), dtype=np.uint64)
    for key in keys:
        state += np.nan_to_num(key + 0.0, nan=-1).view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return (state >> np.uint64(11)) / 2.0**53
