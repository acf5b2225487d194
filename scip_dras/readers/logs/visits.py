"""Lays a log's rows out as visits: in sessions, in order of time and on one clock."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.planning.history.bookings import median_gap
from scip_dras.readers.logs.clock import (
    check_bookings,
    checked_arrivals,
    checked_starts,
    in_minutes,
    on_one_clock,
    read_clocks,
)
from scip_dras.readers.logs.labels import as_first_spelt, fingerprints
from scip_dras.readers.logs.row_filter import RowFilter
from scip_dras.readers.logs.sessions import Sessions, combined, find_sessions, in_order
from scip_dras.readers.logs.times import Times, read_days, read_times
from scip_dras.readers.table import InputTable


def lay_out(
    kept: RowFilter,
    by_session: list[str],
    starts: Times | None,
    minutes: Floats,
    came: Bools,
    types: np.ndarray | None,
    keep: Bools,
) -> tuple[Ints, dict[str, Any]]:
    """The rows that become entries of a `VisitLog`, its arguments, `times_of_day` and `dates`.

    Rows that are not to be kept still mark their places in the timetable, as cancelled ones.
    """
    table = kept.table
    clocks = read_clocks(kept, starts, keep)
    clues = clocks | ({} if "start" in clocks else _other_times(table))
    contents = [~keep, ~came, minutes]
    contents += [] if types is None else [fingerprints(table.columns["type"])]
    local = {field: times.local for field, times in clues.items() if not times.counted}
    sessions = find_sessions(kept, by_session, local, minutes, combined(*contents), keep)
    if "booked" in clocks and sessions.numbers is None:
        raise InputError(
            f"{setting('booked')} needs to know which bookings share a session; name the column "
            f"of sessions or dates with {setting('session')}"
        )
    times = on_one_clock(kept, clocks, sessions.numbers)
    if {"start", "booked"} <= times.keys() and not clocks["start"].counted:
        times["start"] = checked_starts(kept, times["start"], times["booked"], keep & came)
    if {"start", "arrived"} <= times.keys():
        times["arrived"] = checked_arrivals(kept, times["arrived"], times["start"], keep & came)
    if "booked" in times:
        check_bookings(kept, times["booked"], came, keep)

    # Visits take place in the order of their starts, and a no-show's turn was its booked time.
    keys = [np.where(came, times["start"], np.nan)] if "start" in times else []
    keys += [times[field] for field in ("booked", "arrived") if field in times]
    if not keys and (fallbacks := [*clues.values(), *sessions.stamps]):
        keys = [in_minutes(fallbacks[:1], sessions.numbers)[0]]
    among = np.ones_like(keep) if "booked" in times else keep
    rows = in_order(sessions, keys, contents, among, came)
    gap = None
    if sessions.numbers is None and "start" in times:
        gap = _gap_without_sessions(table, np.where(keep & came, times["start"], np.nan), minutes)
        if (median_gap(None, times["start"][rows], minutes[rows]) or 0) < -1:
            times = {}  # They are those of several days, which nothing tells apart.
    entries = {"durations": minutes, "sessions": sessions.numbers, "cancelled": ~keep, **times}
    arguments: dict[str, Any] = {k: v[rows] for k, v in entries.items() if v is not None}
    arguments["types"] = None if types is None else as_first_spelt(types[rows])
    times_of_day = bool(times) and not next(iter(clocks.values())).counted
    arguments |= {"attended": came[rows], "gap": gap, "times_of_day": times_of_day}
    return rows, arguments | {"dates": _dates(sessions, rows[keep[rows]])}


def _dates(sessions: Sessions, rows: Ints) -> Floats | None:
    """The day of each session, in the order in which the sessions appear among these rows."""
    if sessions.numbers is None:
        return None
    firsts = np.sort(np.unique(sessions.numbers[rows], return_index=True)[1])
    days = sessions.days[rows[firsts]]
    return None if np.isnan(days).all() else days


def _other_times(table: InputTable) -> dict[str, Times]:
    """The starts or else the ends, where they are not the visits' real ones.

    They still show dates and an order.
    """
    for field in ("start", "end"):
        with contextlib.suppress(InputError):
            if field in table.columns and (times := read_times(table, [field])).comparable:
                return {field: times}
    return {}


def _gap_without_sessions(table: InputTable, start: Floats, minutes: Floats) -> float | None:
    """The usual gap between visits, in a log that has no sessions.

    A column of dates tells days apart, or failing that, rows that are in order of time.
    """
    known = ~np.isnan(start)
    if "date" in table.columns and not np.isnan((days := read_days(table, "date"))[known]).any():
        return median_gap(combined(days), start, minutes)
    alone = median_gap(np.zeros(len(start), dtype=np.int64), start, minutes)
    if alone is None or alone >= -1:
        return alone
    rising = np.diff(start[known]) >= 0
    gap = median_gap(None, start, minutes)
    in_order_of_time = rising.mean() >= (0.5 if len(rising) < 6 else 2 / 3)
    return gap if in_order_of_time else None
