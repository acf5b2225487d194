"""Runs days through the queue, and keeps a record of each visit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.simulation.conditions import Conditions
from scip_dras.simulation.events import serve


@dataclass(frozen=True, eq=False)
class Visits:
    """The record of each visit, with a row per day and a column per visit.

    Times count from the first booking.

    A no-show is a visit without work, which starts when its turn would have come.

    Attributes:
        due: when the wait begins.
        pauses: which bookings are breaks, in one row or in one per day. The columns that follow
            these are walk-ins.
        closes: when each server is done.
        server: who sees the patient; None if all are seen in order by one.
    """

    due: Floats
    start: Floats
    work: Floats
    pauses: Bools
    closes: Floats
    server: Ints | None = None

    @cached_property
    def came(self) -> Bools:
        return self.work > 0

    @cached_property
    def wait(self) -> Floats:
        return np.maximum(self.start - self.due, 0)

    @cached_property
    def end(self) -> Floats:
        return self.start + self.work


def run_queue(booked: Floats, work: Floats, pauses: Bools, conditions: Conditions) -> Visits:
    """Run each day's `work` through the queue.

    `booked` and `pauses` have one row, or one per day. Unused places come last, at infinity.
    """
    servers, opening, lateness, walk_ins, walk_ins_first, speed_up, turnover = conditions
    is_one_queue = servers == 1 and lateness is None and walk_ins is None and not speed_up
    if is_one_queue and np.isfinite(booked).all():
        return _in_order(booked, without_last_turnover(work, turnover, pauses), pauses, opening)
    slots, earliest = work.shape[1], 0.0
    due = arrival = np.broadcast_to(booked, work.shape)
    if lateness is not None:
        lateness = lateness * ((work > 0) & ~pauses)
        # Who is present turns on ties, which must not depend on the unit's rounding errors.
        digits = 10 - math.floor(math.log10(np.abs(lateness).max() or 1))
        booked, arrival = booked.round(digits), (booked + lateness).round(digits)
        opening = None if opening is None else opening.round(digits)
        earliest = min(float(lateness.min()), 0.0) * (1 + 1e-9)
        due = np.maximum(arrival, booked)
    if walk_ins is not None:
        due, arrival = (np.hstack([of_booked, walk_ins.arrival]) for of_booked in (due, arrival))
        work = np.hstack([work, walk_ins.work])
    booked, arrival = (np.require(times, float, ["C", "W"]) for times in (booked, arrival))
    work = np.array(work, dtype=float, order="C")
    start, server, closes = serve(
        booked,
        arrival,
        work,
        np.hstack([pauses, np.zeros((len(pauses), work.shape[1] - slots), dtype=bool)]),
        np.zeros(len(work)) if opening is None else opening,
        servers,
        earliest,
        walk_ins_first,
        float(speed_up),
        float(turnover),
    )
    return Visits(due, start, work, pauses, closes, server)


def without_last_turnover(work: Floats, turnover: float, pauses: Bools | bool = False) -> Floats:
    """The same days, less the turnover after the last visit, which all durations include."""
    if not turnover:
        return work
    work, visits = np.array(work, dtype=float), (work > 0) & ~np.asarray(pauses)
    last = np.arange(len(work)), work.shape[1] - 1 - visits[:, ::-1].argmax(axis=1)
    work[last] -= turnover * (visits[last] & (work[last] > turnover))
    return work


def _in_order(booked: Floats, work: Floats, pauses: Bools, opening: Floats | None) -> Visits:
    """The queue of one server and punctual patients, in closed form. It needs no compiler."""
    # The slack is how long the server must have idled for a patient to be seen on time.
    slack = booked - (np.cumsum(work, axis=1) - work)
    idled = np.maximum.accumulate(slack, axis=1)
    start = booked + ((idled if opening is None else np.maximum(idled, opening[:, None])) - slack)
    closes = ((start + work) * (work > 0)).max(axis=1, keepdims=True)
    return Visits(booked, start, work, pauses, closes)
