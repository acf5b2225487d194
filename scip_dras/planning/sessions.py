"""A log's sessions as they were booked, side by side, ready to be run again."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from scip_dras.inputs.values import MAX_SLOTS, Bools, Floats, Ints
from scip_dras.model.breaks import Break
from scip_dras.planning.baselines import after_breaks
from scip_dras.planning.findings import first_bookings, openings
from scip_dras.planning.log import VisitLog
from scip_dras.simulation.clinic.clinic import Clinic, Conditions
from scip_dras.simulation.clinic.servers import closing_times
from scip_dras.simulation.clinic.walk_ins import WalkIns
from scip_dras.simulation.queue import Visits, run_queue

_TIMED = 0.9
"""The log's own clock counts if it has the start of this share of the visits."""


class Sessions:
    """A row per session and a column per place, with times from its first booking.

    Attributes:
        labels, sizes: each session's number in the log, and how many places it has.
        held: the places that were not cancelled and left empty.
        work: with turnover. A visit that was not timed takes the mean.
        types: -1 where a place's type is not known, and 0 throughout if types are ignored.
    """

    def __init__(self, log: VisitLog, by_type: bool, turnover: float, clinic: Clinic) -> None:
        assert log.booked is not None and log.sessions is not None
        empty, unknown = log.empty_places, np.full(len(log), np.nan)
        sessions, count = np.append(log.sessions, empty.sessions), len(empty.sessions)
        origin = np.nan_to_num(first_bookings(log), posinf=0)[sessions]

        def every(values: Floats | None, rest: Floats | float = np.nan) -> Floats:
            return np.append(unknown if values is None else values, np.broadcast_to(rest, count))

        booked = (every(log.booked, empty.booked) - origin).round(6)
        start, arrived = ((every(times) - origin).round(6) for times in (log.start, log.arrived))
        work = every(np.nan_to_num(log.durations, nan=log.durations[log.durations > 0].mean()), 0)
        types = np.zeros(len(work), dtype=np.int64)
        if by_type and log.types is not None:
            types = np.append(log.types, empty.types)

        sizes = np.bincount(sessions[~np.isnan(booked)], minlength=sessions.max() + 1)
        kept = (sizes > 0) & (np.bincount(sessions) <= MAX_SLOTS)
        self.labels, self.sizes = np.flatnonzero(kept), sizes[kept]
        rows = np.where(kept, np.cumsum(kept) - 1, -1)[sessions]
        places = _Grid(rows, ~np.isnan(booked), (start, booked), len(self))
        self.booked, self.types = places.of(booked, np.inf), places.of(types, -1)
        self.held = places.of(np.arange(len(work)) < len(log), False)
        self.work = places.of(work + turnover * (work > 0), 0.0)
        lateness = places.of(np.nan_to_num(arrived - booked), 0.0)

        came = np.where(np.isnan(arrived), start, arrived)
        # A walk-in of whom no time is known comes halfway through the bookings.
        came = np.where(np.isnan(came), np.append(self._last(), 0)[rows] / 2, came)
        walkers = _Grid(rows, np.isnan(booked) & (work > 0), (came,), len(self))
        walk_ins = WalkIns(walkers.of(came, np.inf), walkers.of(work + turnover, 0.0))
        self._opening = openings(log)[0][kept].round(6)
        self.conditions = Conditions(
            clinic.servers,
            self._opening,
            lateness if lateness.any() else None,
            walk_ins if walk_ins.work.size else None,
            clinic.walk_ins_first,
        )
        self._start = np.hstack([places.of(start, np.nan), walkers.of(start, np.nan)])
        self._length = np.hstack([places.of(work, 0.0), walkers.of(work, 0.0)])
        due = np.where(self.held, self.booked + lateness.clip(0), np.inf)
        self._due = np.hstack([due, walk_ins.arrival])

    def __len__(self) -> int:
        return len(self.labels)

    def _last(self) -> Floats:
        return self.booked[np.arange(len(self)), self.sizes - 1]

    def horizons(self, horizon: float, stated: bool) -> Floats:
        """Unless it was stated, a session lasts at least until a visit after its last booking."""
        last, visit = self._last(), self._length[self._length > 0].mean()
        return np.where(stated | (last < horizon), horizon, last + visit)

    def observed(self) -> Visits | None:
        """What the log's own clock shows."""
        seen, servers = ~np.isnan(self._start), self.conditions.servers
        if seen.sum() < _TIMED * (self._length > 0).sum():
            return None
        start, work = np.where(seen, self._start, 0), self._length * seen
        closes = closing_times(start, start + work, servers)
        # A no-show's turn comes once those booked before it are done, or with several have begun.
        over = np.column_stack([self._opening, (start + work * (servers == 1))[:, :-1]])
        start = np.where(self._length == 0, np.maximum.accumulate(over, axis=1), start)
        return Visits(self._due, start, work, np.zeros((1, self.held.shape[1]), bool), closes)

    def run(
        self, booked: Floats, breaks: Sequence[Break] = (), conditions: Conditions | None = None
    ) -> Visits:
        """The same visits at other times."""
        conditions = self.conditions if conditions is None else conditions

        def with_breaks(values: Floats, own: Sequence[float]) -> Floats:
            return np.hstack([values, np.tile(np.array(own, dtype=float), (len(self), 1))])

        times = np.where(self.held, after_breaks(booked, breaks), np.inf)
        times = with_breaks(times, [pause.start for pause in breaks])
        order = np.argsort(times, axis=1, kind="stable")

        def in_turn(values: Floats, own: Sequence[float]) -> Floats:
            return np.take_along_axis(with_breaks(values, own), order, axis=1)

        if conditions.lateness is not None:
            conditions = conditions._replace(
                lateness=in_turn(conditions.lateness, [0] * len(breaks))
            )
        work = in_turn(self.work, [pause.length for pause in breaks])
        pauses = order >= self.held.shape[1]
        return run_queue(np.take_along_axis(times, order, axis=1), work, pauses, conditions)


class _Grid:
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
