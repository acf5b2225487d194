"""Notices sessions that hold more than one server's work."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.planning.history.bookings import least
from scip_dras.planning.history.log import VisitLog

CLASHES = 0.1
"""Fewer visits than this share may overlap by a slip of the clock."""

FULL, OVERFULL = 1.25, 1.5
"""Work per booked minute that one server is unlikely to be given, and that none can do."""


@dataclass(frozen=True, eq=False)
class Overlap:
    """The visits of a log that have a time and a duration.

    Attributes:
        rows: which of the log's visits they are.
        real: whether `start` is when they began, and not only when they were booked for.
    """

    rows: Bools
    real: bool
    sessions: Ints
    start: Floats
    work: Floats

    def clashes(self, parts: Ints | None = None) -> int:
        """How many start during the one ahead of them in their session, or in their part of it.

        A booking clashes only if it comes well before the visit ahead of it can be over.
        """
        groups = self.sessions if parts is None else parts
        end = self.start + (self.work - 1.001 if self.real else self.work / 2)
        order = np.lexsort((end, self.start, groups))
        early = self.start[order][1:] < end[order][:-1]
        return int((early & (np.diff(groups[order]) == 0)).sum())

    @property
    def load(self) -> float:
        """The work ahead of the last visits, less one each, per minute that was left for it."""
        last = -least(-self.start, self.sessions)
        one_each = np.unique(self.sessions, return_index=True)[1]
        spans = (last - least(self.start, self.sessions))[one_each]
        ahead = self.work[self.start < last].sum() - self.work.mean() * np.count_nonzero(spans)
        return float(ahead / spans.sum()) if spans.any() else 0.0

    @property
    def is_evident(self) -> bool:
        """Whether the clashes are too many for slips of the clock, or for a block of bookings."""
        return self.clashes() >= CLASHES * len(self.start) and (self.real or self.load >= FULL)

    @property
    def certain(self) -> bool:
        """Whether it must be several servers, and cannot be one who is overbooked."""
        return self.real or self.load >= OVERFULL


def find_overlap(log: VisitLog) -> Overlap | None:
    """The log's timed visits if they overlap; None if one server could have seen them all."""
    real = log.start is not None and not np.isnan(log.start).all()
    if log.sessions is None or (times := log.start if real else log.booked) is None:
        return None
    if not (rows := ~np.isnan(times) & (log.durations > 0)).any():
        return None
    overlap = Overlap(rows, real, log.sessions[rows], times[rows], log.durations[rows])
    return overlap if overlap.is_evident else None
