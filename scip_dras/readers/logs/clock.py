"""Puts the times at which visits were booked, began and saw their patient arrive on one clock."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Bools, Floats, Ints, counted
from scip_dras.planning.history.bookings import least
from scip_dras.readers.cells import DAY
from scip_dras.readers.logs.row_filter import RowFilter
from scip_dras.readers.logs.times import UNDATED, Times, read_times
from scip_dras.readers.view import few

HOUR = 3600.0
APART = 4 * HOUR
"""Two columns in which sessions typically open this far apart are on different clocks."""

SLIPS = 0.05
"""Arrivals after the start in a few rows, or in this share of them, are slips."""


def read_clocks(kept: RowFilter, starts: Times | None, live: Bools) -> dict[str, Times]:
    """The columns "booked", "start" and "arrived", as far as the log has them."""
    table, clocks = kept.table, {"start": starts} if starts and starts.comparable else {}
    for field in ("booked", "arrived"):
        if field not in table.columns:
            continue
        clocks[field] = times = read_times(table, [field])
        known = ~np.isnan(times.seconds[0])
        if not (known & live).any():
            raise InputError(
                f"{table.source}: {table.columns[field].label!r} holds no times; give "
                f"{setting(field)} a column that does"
            )
        table.refuse_some_zones(field, times.offsets, known)
        if times.note:
            kept.note(times.note)
    return {field: clocks[field] for field in ("booked", "start", "arrived") if field in clocks}


def on_one_clock(
    kept: RowFilter, clocks: Mapping[str, Times], sessions: Ints | None
) -> dict[str, Floats]:
    """Minutes from the midnight before each session, unless the times count from another moment.

    A column that is not on the clock of the first is left out.
    """
    if not clocks:
        return {}
    lead, *others = clocks
    labels = {field: repr(kept.table.columns[field].label) for field in clocks}
    fields = [lead]
    for field in others:
        if not _share_a_clock(clocks[lead], clocks[field], sessions):
            kept.note(
                f"the times under {labels[field]} are not on the same clock as those under "
                f"{labels[lead]}, so waiting is not read from them; write both alike"
            )
            continue
        fields.append(field)
        if clocks[lead].zoned != clocks[field].zoned:
            kept.note(
                f"only one of {labels[lead]} and {labels[field]} has a time zone; the other is "
                "taken to be in the same"
            )
    return dict(zip(fields, in_minutes([clocks[f] for f in fields], sessions), strict=True))


def check_bookings(kept: RowFilter, booked: Floats, came: Bools, among: Bools) -> None:
    """Say what becomes of the rows without a booked time."""
    table, unbooked = kept.table, np.isnan(booked) & among
    for rows, fate in ((came, "are taken for walk-ins"), (~came, "have no place in the timetable")):
        if numbers := few(table.rows[unbooked & rows].tolist()):
            kept.note(
                f"rows with no time under {table.columns['booked'].label!r} {fate}: {numbers}"
            )


def checked_starts(kept: RowFilter, start: Floats, booked: Floats, among: Bools) -> Floats:
    """The starts, without those on another day than their booking.

    Those would pass for days of waiting.
    """
    table, far = kept.table, np.abs(start - booked) > 0.75 * DAY / 60
    if rows := few(table.rows[far & among].tolist()):
        kept.note(
            f"{table.columns['start'].label!r} is on another day than the booking in some rows, "
            f"so waiting is not read from them: {rows}"
        )
    return np.where(far, np.nan, start)


def checked_arrivals(kept: RowFilter, arrived: Floats, start: Floats, among: Bools) -> Floats:
    """The arrivals, without the few that come after the start. Many such are refused.

    Under a minute is the rounding of a clock.
    """
    table, both = kept.table, among & ~np.isnan(arrived - start)
    late = both & (arrived - start >= 1)
    if late.any():
        fault = (
            f"{table.columns['arrived'].label!r} is after the visit's start in "
            f"{counted(int(late.sum()), 'row')} ({few(table.rows[late].tolist())})"
        )
        most_slips = max(1, min(3, both.sum() / 4), SLIPS * both.sum())
        if late.sum() > most_slips:
            raise InputError(
                f"{table.source}: {fault}; correct them, or give {setting('arrived')} the column "
                "of when patients came in"
            )
        kept.note(f"{fault}; there it is not used")
    return np.where(late, np.nan, np.where(arrived > start, start, arrived))


def _share_a_clock(one: Times, other: Times, sessions: Ints | None) -> bool:
    """Whether two columns count from the same moment, going by when sessions open in each."""
    if one.counted != other.counted:
        return False
    seconds = _aligned([one, other], sessions)
    seconds[:, np.isnan(seconds).any(axis=0)] = np.nan
    groups = np.arange(seconds.shape[1]) if sessions is None else sessions
    lags = least(seconds[1], groups) - least(seconds[0], groups)
    if np.isnan(lags).all():
        return True
    # Systems that store UTC do so wherever the clinic is, so only the times can show its zone.
    in_doubt = one.zoned != other.zoned and not np.nan_to_num([one.offsets, other.offsets]).any()
    return bool(abs(np.nanmedian(lags)) < (HOUR / 2 if in_doubt else APART))


def in_minutes(columns: list[Times], sessions: Ints | None) -> Floats:
    """Columns that share a clock, as minutes on it."""
    return _aligned(columns, sessions).round(6) / 60


def _aligned(columns: list[Times], sessions: Ints | None) -> Floats:
    """The columns' seconds from the midnight before each session, in one zone."""
    seconds = np.array([times.seconds[0] for times in columns])
    if columns[0].counted:
        return seconds
    offsets = np.array([times.offsets for times in columns])
    rows = np.arange(seconds.shape[1])
    groups = np.broadcast_to(rows if sessions is None else sessions, seconds.shape)
    if all(times.zoned for times in columns):  # One offset, for the nights when clocks change.
        offsets = least(offsets, np.zeros_like(groups) if sessions is None else groups)
    seconds += np.nan_to_num(offsets)
    if (seconds < UNDATED).any():
        return _past_midnight(seconds % DAY, groups)
    return seconds - least(seconds, groups * (sessions is not None)) // DAY * DAY


def _past_midnight(seconds: Floats, groups: Ints) -> Floats:
    """Times of day, with the small hours of a night session after its evening.

    Such a session seems to pause for most of the day, and far longer than it does over midnight.
    """
    flat, group = seconds.ravel(), groups.ravel()
    order = np.lexsort((flat, group))
    pause = np.full(len(flat), np.nan)
    pause[order[1:]] = np.where(np.diff(group[order]) == 0, np.diff(flat[order]), np.nan)
    overnight = DAY + least(flat, group) + least(-flat, group)
    evening = np.where(pause > np.maximum(10 * HOUR, 2 * overnight), flat, np.nan)
    return seconds + DAY * (flat < least(evening, group)).reshape(seconds.shape)
