"""Sums up a log's columns of times: its cancelled places, and the gaps between its visits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from scip_dras.inputs.values import MAX_SLOTS, Bools, Floats, Ints

_HALF_A_DAY = 12 * 60
_FEWEST_GAPS = 5


class EmptyPlaces(NamedTuple):
    """Bookings that were cancelled. A type that is not known is -1."""

    sessions: Ints
    booked: Floats
    types: Ints


def least(values: Floats, groups: Ints) -> Floats:
    """For each value, the least of its group."""
    least_by_group = np.full(groups.max() + 1, np.nan)
    np.fmin.at(least_by_group, groups.ravel(), values.ravel())
    return least_by_group[groups]


def stayed_empty(sessions: Ints, booked: Floats, cancelled: Bools) -> Ints:
    """The cancelled entries whose time went to nobody else, with at most one for each time."""
    order = np.lexsort((cancelled, booked, sessions))
    taken = np.append(False, (np.diff(booked[order]) == 0) & (np.diff(sessions[order]) == 0))
    return order[~taken & (cancelled & (sessions >= 0) & ~np.isnan(booked))[order]]


def median_timetable(sessions: Ints, booked: Floats) -> Floats | None:
    """The median booked time at each position, from its session's first."""
    order = np.lexsort((booked, sessions))
    order = order[~np.isnan(booked[order])]
    if not len(order):
        return None
    sessions, booked = sessions[order], booked[order]
    first = np.searchsorted(sessions, sessions)
    position, minutes = np.arange(len(booked)) - first, (booked - booked[first]).round(9)
    by_position = np.split(
        minutes[np.argsort(position, kind="stable")], np.cumsum(np.bincount(position))[:-1]
    )
    return np.maximum.accumulate([np.median(values) for values in by_position[:MAX_SLOTS]])


def median_gap(sessions: Ints | None, start: Floats, durations: Floats) -> float | None:
    """The median minutes from one visit's end to the next one's start.

    Without sessions, a visit follows the entry before it if it starts later on the same day.
    """
    known = ~np.isnan(start)
    start, durations = start[known], durations[known]
    if sessions is None:
        follows = (np.diff(start) >= 0) & (np.diff(start) < _HALF_A_DAY)
    else:
        order = np.lexsort((durations, start, sessions[known]))
        start, durations = start[order], durations[order]
        follows = np.diff(sessions[known][order]) == 0
    gaps = (np.diff(start) - durations[:-1])[follows]
    gaps = gaps[~np.isnan(gaps)]
    return round(float(np.median(gaps)), 6) if len(gaps) else None


def queued_gaps(sessions: Ints, due: Floats, start: Floats, durations: Floats) -> Floats:
    """The gaps after which the next patient was already `due`, so that they were no idle time.

    A session with an untimed visit is left out, as that visit may fill any of its gaps.
    """
    untimed = (durations != 0) & np.isnan(start + durations)
    rows = np.flatnonzero((durations > 0) & ~np.isin(sessions, sessions[untimed]))
    rows = rows[np.lexsort((durations[rows], start[rows], sessions[rows]))]
    before, after = rows[:-1], rows[1:]
    ends = start[before] + durations[before]
    queued = (sessions[before] == sessions[after]) & (due[after] <= ends)
    return (start[after] - ends)[queued] if queued.sum() >= _FEWEST_GAPS else np.zeros(0)


def ranks_among_equals(keys: Ints) -> Ints:
    """For each entry, how many before it have the same key."""
    order, ranks = np.argsort(keys, kind="stable"), np.empty(len(keys), dtype=np.int64)
    ranks[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return ranks


def paired(wanted: Ints, offered: Ints) -> Ints:
    """For each wanted key, an entry of `offered` with that key, or -1. Each is taken only once."""
    order = np.append(np.argsort(offered, kind="stable"), -1)
    keys = offered[order[:-1]]
    at = np.searchsorted(keys, wanted) + ranks_among_equals(wanted)
    return order[np.where(at < np.searchsorted(keys, wanted, "right"), at, -1)]
