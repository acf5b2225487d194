"""Runs days through the queue, and keeps a record of each visit."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scip_dras.inputs.values import Bools, Floats


@dataclass(frozen=True, eq=False)
class Visits:
    """The records, with a row per day and a column per visit. Times count from the first booking.

    A no-show is a visit without work, which starts when its turn would have come.

    Attributes:
        due: when the wait begins.
    """

    due: Floats
    start: Floats
    work: Floats

    @cached_property
    def came(self) -> Bools:
        return self.work > 0

    @cached_property
    def wait(self) -> Floats:
        return np.maximum(self.start - self.due, 0)

    @cached_property
    def end(self) -> Floats:
        return self.start + self.work


def run_queue(booked: Floats, work: Floats) -> Visits:
    """One server sees the patients in the order of their bookings."""
    # The slack is how long the server must have idled for a patient to be seen on time.
    slack = booked - (np.cumsum(work, axis=1) - work)
    return Visits(booked, booked + (np.maximum.accumulate(slack, axis=1) - slack), work)
