"""A log's sessions as they were booked, side by side, ready to be run again."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from scip_dras.inputs.values import MAX_SLOTS, Bools, Floats, Ints
from scip_dras.model.breaks import Break, after_breaks
from scip_dras.planning.history.past import Past
from scip_dras.simulation.conditions import Conditions, WalkIns
from scip_dras.simulation.queue import Visits, run_queue

_TIMED = 0.9
"""The log's own clock counts if it has the start of this share of the visits."""


class PastSessions:
    """Past sessions as tables, with a row per session and a column per booking.

    Times count from each session's origin.

    Attributes:
        labels, sizes: each session's number in the log, and how many bookings it has.
        held: the bookings that were not cancelled and left empty.
        places: each booking's place in the template, or without one its column; -1 for an extra.
        work: unhurried, and with turnover. A visit that was not timed takes the mean.
    """

    def __init__(self, past: Past, chosen: Bools) -> None:
        """Lay out the log's sessions that are marked as `chosen`."""
        log, clinic, habits = past.log, past.clinic, past.habits
        assert log.booked is not None and log.sessions is not None
        empty, unknown = log.empty_places, np.full(len(log), np.nan)
        sessions, count = np.append(log.sessions, empty.sessions), len(empty.sessions)
        origin = np.nan_to_num(habits.origins, posinf=0)[sessions]

        def every(values: Floats | None, rest: Floats | float = np.nan) -> Floats:
            return np.append(unknown if values is None else values, np.broadcast_to(rest, count))

        booked = (every(log.booked, empty.booked) - origin).round(8)
        start, arrived = ((every(times) - origin).round(8) for times in (log.start, log.arrived))
        length, work = (
            every(np.nan_to_num(minutes, nan=minutes[minutes > 0].mean()), 0)
            for minutes in (log.durations, past.unhurried.durations)
        )
        work += past.turnover * (work > 0)

        # A template knows its own empty places.
        counts = np.append(past.in_session, np.full(count, past.template is None))
        is_booking = counts & ~np.isnan(booked)
        sizes = np.bincount(sessions[is_booking], minlength=len(chosen))
        kept = chosen & (sizes > 0) & (np.bincount(sessions) <= MAX_SLOTS)
        self.labels, self.sizes = np.flatnonzero(kept), sizes[kept]
        rows = np.where(kept, np.cumsum(kept) - 1, -1)[sessions]
        bookings = _BySession(rows, is_booking, (start, booked), len(self))
        self.booked, self.work = bookings.of(booked, np.inf), bookings.of(work, 0.0)
        self.held = bookings.of(np.arange(len(work)) < len(log), False)
        self.places = np.where(self.held, np.arange(self.held.shape[1]), -1)
        if past.template:
            self.places = bookings.of(np.append(past.template.places, np.full(count, -1)), -1)
        lateness = bookings.of(np.nan_to_num(every(habits.lateness)), 0.0)

        came = np.where(np.isnan(arrived), start, arrived)
        # A walk-in of whom no time is known comes halfway through the bookings.
        came = np.where(np.isnan(came), np.append(self._last(), 0)[rows] / 2, came)
        walkers = _BySession(rows, np.isnan(booked) & (work > 0), (came,), len(self))
        walk_ins = WalkIns(walkers.of(came, np.inf), walkers.of(work, 0.0))
        self._opening = habits.openings()[kept].round(8)
        self.conditions = Conditions(
            clinic.servers,
            self._opening,
            lateness if lateness.any() else None,
            walk_ins if walk_ins.work.size else None,
            clinic.walk_ins_first,
            clinic.speed_up,
            past.turnover,
        )
        self._start = np.hstack([bookings.of(start, np.nan), walkers.of(start, np.nan)])
        self._length = np.hstack([bookings.of(length, 0.0), walkers.of(length, 0.0)])
        due = np.where(self.held, self.booked + lateness.clip(0), np.inf)
        self._due = np.hstack([due, walk_ins.arrival])

    def __len__(self) -> int:
        return len(self.labels)

    def _last(self) -> Floats:
        """The time of each session's last booking."""
        return self.booked[np.arange(len(self)), self.sizes - 1]

    def horizons(self, horizon: float, stated: bool) -> Floats:
        """Each session's length, from which its overtime counts.

        Unless the `horizon` was `stated`, a session lasts until a visit after its last booking.
        """
        last, visit = self._last(), self._length[self._length > 0].mean()
        return np.where(stated | (last < horizon), horizon, last + visit)

    def observed(self) -> Visits | None:
        """The visits as the log's own clock shows them; None if too few have a start."""
        seen, servers = ~np.isnan(self._start), self.conditions.servers
        if seen.sum() < _TIMED * (self._length > 0).sum():
            return None
        start, work = np.where(seen, self._start, 0), self._length * seen
        closes = _closing_times(start, start + work, servers)
        # A no-show's turn comes once those booked before it are done, or with several have begun.
        over = np.column_stack([self._opening, (start + work * (servers == 1))[:, :-1]])
        start = np.where(self._length == 0, np.maximum.accumulate(over, axis=1), start)
        return Visits(self._due, start, work, np.zeros((1, self.held.shape[1]), bool), closes)

    def rebooked(self, times: Floats) -> Floats:
        """The bookings with each place at a new time. An extra booking keeps its own."""
        return np.where(self.places >= 0, times[self.places], self.booked)

    def run(
        self, booked: Floats, breaks: Sequence[Break] = (), conditions: Conditions | None = None
    ) -> Visits:
        """Run the same visits through the queue, at these `booked` times."""
        conditions = self.conditions if conditions is None else conditions

        def with_breaks(values: Floats, of_breaks: Sequence[float]) -> Floats:
            return np.hstack([values, np.tile(np.array(of_breaks, dtype=float), (len(self), 1))])

        times = np.where(self.held, after_breaks(booked, breaks), np.inf)
        times = with_breaks(times, [pause.start for pause in breaks])
        order = np.argsort(times, axis=1, kind="stable")

        def in_turn(values: Floats, of_breaks: Sequence[float]) -> Floats:
            return np.take_along_axis(with_breaks(values, of_breaks), order, axis=1)

        if conditions.lateness is not None:
            conditions = conditions._replace(
                lateness=in_turn(conditions.lateness, [0] * len(breaks))
            )
        work = in_turn(self.work, [pause.length for pause in breaks])
        pauses = order >= self.held.shape[1]
        return run_queue(np.take_along_axis(times, order, axis=1), work, pauses, conditions)


def _closing_times(starts: Floats, ends: Floats, servers: int) -> Floats:
    """When each server is done, where a log does not say who saw whom. A row is a day.

    Each visit is taken to go to the server who has been free longest.
    """
    days, free = np.arange(len(starts)), np.zeros((len(starts), servers))
    for visit in np.argsort(starts, axis=1, kind="stable").T:
        server, end = free.argmin(axis=1), ends[days, visit]
        free[days, server] = np.maximum(free[days, server], end * (end > starts[days, visit]))
    return free


class _BySession:
    """Lays some entries out with a row per session, sorted by the last of `keys` first."""

    def __init__(self, rows: Ints, chosen: Bools, keys: Sequence[Floats], count: int) -> None:
        order = np.lexsort((*keys, rows))
        self._entries = order[(chosen & (rows >= 0))[order]]
        self._rows = rows[self._entries]
        self._columns = np.arange(len(self._rows)) - np.searchsorted(self._rows, self._rows)
        self._shape = count, int(self._columns.max(initial=-1)) + 1

    def of(self, values: np.ndarray, rest: float) -> np.ndarray:
        grid = np.full(self._shape, rest, dtype=values.dtype)
        grid[self._rows, self._columns] = values[self._entries]
        return grid
