"""Tells whether sessions were booked to different templates, and when a template last changed.

A session is described by its marks, such as "a second booking at 09:00" or "a new patient at
09:30". Two groups of sessions have different templates if a mark is usual in one and rare in the
other, by more than chance.
"""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.planning.history.bookings import ranks_among_equals
from scip_dras.planning.history.layouts import Bookings
from scip_dras.planning.history.log import VisitLog

LASTING = 6
"""A template counts once so many sessions have kept to it. Fewer are an exception."""

USUAL, RARE = 0.6, 0.15
"""The shares of sessions from which a mark is part of their template, and up to which it is not."""

CHANCE = 3.0
"""The log-likelihood ratio that each booking time may reach by luck."""

CLEAR, CLEAR_CHANGE = 4.0, 8.0
"""The evidence that two given groups differ, and that for a change, whose date is searched for."""

_LOOKBACK, _MOST_MARKS = 2000, 1000


class Change(NamedTuple):
    """The last change of template, with the sessions of the old one and of today's."""

    before: Bools
    since: Bools

    @property
    def first_session(self) -> int:
        return int(self.since.argmax())

    def day_in(self, log: VisitLog) -> datetime.date | None:
        """The date of the first session since the change, if the log has it."""
        day = np.nan if log.dates is None else log.dates[self.first_session]
        return None if np.isnan(day) else datetime.date.fromordinal(int(day))


def latest_change(bookings: Bookings) -> Change | None:
    """None if the latest sessions have the only lasting template."""
    booked = np.flatnonzero(np.isfinite(bookings.firsts()))[-_LOOKBACK:]
    if len(booked) < 2 * LASTING:
        return None
    marks = _Marks(bookings, booked)
    stretches = [
        np.arange(first, end)
        for first, end in pairwise([0, *marks.turning_points(0, len(booked)), len(booked)])
        if end - first >= LASTING
    ]
    eras: list[Ints] = []  # The latest first. Each joins the stretches that share a template.
    for stretch in reversed(stretches):
        if eras and marks.contrast(stretch, eras[-1]) < CLEAR_CHANGE:
            eras[-1] = np.append(stretch, eras[-1])
        else:
            eras.append(stretch)
    if len(eras) < 2:
        return None
    sessions = np.arange(bookings.session_count)
    return Change(np.isin(sessions, booked[eras[1]]), sessions >= booked[eras[0][0]])


def templates_differ(bookings: Bookings, some: Bools, others: Bools) -> bool:
    """Whether two groups of sessions were clearly booked to different templates."""
    sessions = np.flatnonzero(some | others)[-_LOOKBACK:]
    groups = np.flatnonzero(some[sessions]), np.flatnonzero(others[sessions])
    return _Marks(bookings, sessions).contrast(*groups) >= CLEAR


class _Marks:
    """A row for each of the given `sessions`, and a column for each mark, in order of time.

    A cancellation beside another booking may be a second place or a replaced one, so its session
    neither has that mark nor lacks it.
    """

    def __init__(self, bookings: Bookings, sessions: Ints) -> None:
        chosen = np.isin(bookings.sessions, sessions)
        rows, live = np.searchsorted(sessions, bookings.sessions[chosen]), bookings.live[chosen]
        moments = np.unique(bookings.comparable_times()[chosen], return_inverse=True)[1]
        kinds = np.zeros_like(rows)  # Kind 0 is a booking of any type.
        if bookings.types is not None:
            typed = bookings.types[chosen] >= 0
            kinds = np.append(kinds, 1 + bookings.types[chosen][typed])
            both = np.append(np.arange(len(rows)), np.flatnonzero(typed))
            rows, live, moments = rows[both], live[both], moments[both]
        keys = moments * (kinds.max() + 1) + kinds
        ranks = ranks_among_equals(rows * (keys.max() + 1) + keys)
        _, examples, columns, counts = np.unique(keys * (ranks.max() + 1) + ranks, True, True, True)
        # Lists that were each booked to fit their cases have endless marks, all of them rare.
        commonest = np.sort(np.argsort(-counts, kind="stable")[:_MOST_MARKS])
        kept = np.isin(columns, commonest)
        cells = rows[kept], np.searchsorted(commonest, columns[kept])
        self._has = np.zeros((len(sessions), len(commonest)), dtype=bool)
        self._lacks = ~self._has
        self._has[cells], self._lacks[cells] = (live | (ranks == 0))[kept], False
        self._first_at_each_time = np.unique(moments[examples][commonest], return_index=True)[1]

    def contrast(self, some: Ints, others: Ints) -> float:
        """The evidence that two groups of rows differ, from marks usual in one and rare in one."""
        has, lacks = (
            np.array([table[some].sum(axis=0), table[others].sum(axis=0)])
            for table in (self._has, self._lacks)
        )
        shares = has / np.maximum(has + lacks, 1)
        is_telling = (shares.max(axis=0) >= USUAL) & (shares.min(axis=0) <= RARE)
        return float(self._evidence(_likelihood_ratios(has, lacks) * is_telling))

    def turning_points(self, first: int, end: int) -> Iterator[int]:
        """The rows between these at which marks become clearly more or less common, in order."""
        if end - first <= LASTING:
            return
        has, lacks = (np.cumsum(table[first:end], axis=0) for table in (self._has, self._lacks))
        has, lacks = (np.array([sums[:-1], sums[-1] - sums[:-1]]) for sums in (has, lacks))
        evidence = self._evidence(_likelihood_ratios(has, lacks))
        if evidence.max() >= CLEAR_CHANGE:
            point = first + 1 + int(evidence.argmax())
            yield from self.turning_points(first, point)
            yield point
            yield from self.turning_points(point, end)

    def _evidence(self, ratios: Floats) -> Floats:
        """Sums the ratios beyond chance. Marks of one time say the same, so only one counts."""
        by_time = np.maximum.reduceat(ratios, self._first_at_each_time, axis=-1)
        return np.maximum(by_time - CHANCE, 0).sum(axis=-1)


def _likelihood_ratios(has: Ints, lacks: Ints) -> Floats:
    """For each mark, how much better two shares explain two groups than one share does, as a log.

    The first axis holds the groups' counts of the sessions that have the mark, and that lack it.
    """

    def likelihood(yes: Ints, no: Ints) -> Floats:
        counts = np.array([yes, no])
        return (counts * np.log(np.maximum(counts, 1) / np.maximum(yes + no, 1))).sum(axis=0)

    return likelihood(has, lacks).sum(axis=0) - likelihood(has.sum(axis=0), lacks.sum(axis=0))
