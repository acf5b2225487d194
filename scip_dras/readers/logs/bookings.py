"""How the clinic runs today: the gaps between its visits, and the times at which it books."""

from __future__ import annotations

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import MAX_SLOTS, Bools, Floats, Ints
from scip_dras.readers.cells import DAY
from scip_dras.readers.logs.row_filter import RowFilter
from scip_dras.readers.logs.times import UNDATED, read_times


def median_gap(starts: Floats, minutes: Floats, sessions: Ints | None) -> float | None:
    """Minutes from one visit's end to the next one's start, over the visits that took place.

    Without sessions, a visit follows the row above it if it starts later on the same day.
    """
    known = ~np.isnan(starts)
    starts, minutes = starts[known], minutes[known]
    if sessions is None:
        follows = (np.diff(starts) >= 0) & (np.diff(starts) < DAY / 2)
    else:
        order = np.lexsort((starts, sessions[known]))
        starts, minutes = starts[order], minutes[order]
        follows = np.diff(sessions[known][order]) == 0
    gaps = (np.diff(starts) / 60 - minutes[:-1])[follows]
    gaps = gaps[~np.isnan(gaps)]
    return round(float(np.median(gaps)), 6) if len(gaps) else None


def booked_arrivals(kept: RowFilter, sessions: Ints | None, live: Bools) -> Floats:
    """The median booked time at each position, in minutes from its session's first.

    A booking that is not `live` still marks a place in the timetable, unless its time was given to
    someone else.
    """
    table, times = kept.table, read_times(kept.table, ["booked"])
    seconds, label = times.seconds[0], table.columns["booked"].label
    known = ~np.isnan(seconds)
    if not (known & live).any():
        raise InputError(
            f"{table.source}: {label!r} holds no times; give {setting('booked')} a column that does"
        )
    table.refuse_some_zones("booked", times.offsets, known)
    if lost := int((live & ~known).sum()):
        kept.note(f"today's timetable leaves out {lost} of the rows, where {label!r} is no time")
    if times.note:
        kept.note(times.note)
    if sessions is None:
        if times.counted or (seconds[known] < UNDATED).any():
            raise InputError(
                f"{setting('booked')} needs to know which bookings share a session; name the "
                f"column of sessions or dates with {setting('session')}"
            )
        sessions = np.nan_to_num((seconds + np.nan_to_num(times.offsets)) // DAY).astype(np.int64)
        kept.note(f"today's timetable takes each date under {label!r} for one session")
    seconds, sessions, live = seconds[known], sessions[known], live[known]
    if not times.counted:
        seconds = _past_midnight(seconds, sessions)
    order = np.lexsort((~live, seconds, sessions))
    seconds, sessions, live = seconds[order], sessions[order], live[order]
    refilled = ~live & np.append(False, (np.diff(seconds) == 0) & (np.diff(sessions) == 0))
    seconds, sessions = seconds[~refilled], sessions[~refilled]
    first = np.searchsorted(sessions, sessions)
    position, minutes = np.arange(len(seconds)) - first, (seconds - seconds[first]) / 60
    by_position = np.split(
        minutes[np.argsort(position, kind="stable")], np.cumsum(np.bincount(position))[:-1]
    )
    return np.maximum.accumulate([np.median(values) for values in by_position[:MAX_SLOTS]])


def _past_midnight(seconds: Floats, sessions: Ints) -> Floats:
    """Times of day, with the small hours of a night session after its evening."""
    codes = np.unique(sessions, return_inverse=True)[1]
    latest = np.zeros(codes.max() + 1)
    np.maximum.at(latest, codes, seconds)
    return seconds + DAY * ((latest[codes] < UNDATED) & (latest[codes] - seconds > 0.7 * DAY))
