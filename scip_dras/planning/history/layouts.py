"""Finds the booking times that sessions share, among cancellations and extra bookings."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.values import MAX_SLOTS, Bools, Floats, Ints
from scip_dras.planning.history.bookings import paired, ranks_among_equals
from scip_dras.planning.history.log import VisitLog

LATEST = 8
"""So many of the last sessions say when today's template starts."""

MOST_EXTRAS = 0.25
"""The share of a session's bookings that may lie between the template's places."""

DAY = 24 * 60

TYPED = 0.9
"""Places have types if this share of their bookings keep to them."""


class Bookings(NamedTuple):
    """All bookings of a log: first its visits, which are `live`, and then its cancellations."""

    sessions: Ints
    times: Floats
    types: Ints | None
    live: Bools
    session_count: int
    times_of_day: bool

    @classmethod
    def of(cls, log: VisitLog) -> Bookings:
        assert log.booked is not None and log.sessions is not None
        rows, cancelled = ~np.isnan(log.booked), log.cancellations
        times = np.append(log.booked[rows], cancelled.booked)
        return cls(
            np.append(log.sessions[rows], cancelled.sessions),
            times,
            None if log.types is None else np.append(log.types[rows], cancelled.types),
            np.arange(len(times)) < rows.sum(),
            log.session_count or 0,
            log.times_of_day,
        )

    def firsts(self) -> Floats:
        """Each session's first booking, even if it was cancelled; infinite if it has none."""
        firsts = np.full(self.session_count, np.inf)
        np.minimum.at(firsts, self.sessions, self.times)
        return firsts

    def per_session(self, chosen: Bools) -> Ints:
        """How many of the `chosen` bookings each session has."""
        return np.bincount(self.sessions[chosen], minlength=self.session_count)

    def offsets(self, origins: Floats) -> Floats:
        """Each booking's time from its session's origin."""
        return (self.times - origins[self.sessions]).round(8)

    def comparable_times(self) -> Floats:
        """The times on a clock that all sessions share: from midnight, or from their first."""
        firsts = np.nan_to_num(self.firsts(), posinf=0)
        return self.offsets(firsts // DAY * DAY if self.times_of_day else firsts)


@dataclass(frozen=True, eq=False)
class Layout:
    """Places at `times` from each session's origin, and how the bookings fit them.

    Only the sessions marked in `among` can count as following it.
    """

    bookings: Bookings
    among: Bools
    origins: Floats
    times: Floats

    @cached_property
    def matched(self) -> Bools:
        """Which bookings have a place. A cancelled one has only a place that nobody else took."""
        offsets, times = self.bookings.offsets(self.origins), self.times
        room = np.searchsorted(times, offsets, "right") - (at := np.searchsorted(times, offsets))
        keys = np.where(room > 0, self.bookings.sessions * len(times) + at, -1)
        return ranks_among_equals(keys) < room

    @cached_property
    def followed(self) -> Bools:
        """Which sessions fill half of the places or more, and have few other bookings."""
        bookings, offsets = self.bookings, self.bookings.offsets(self.origins)
        extra, inside = bookings.live & ~self.matched, (offsets >= 0) & (offsets <= self.times[-1])
        placed, between, outside = map(
            bookings.per_session, (self.matched, extra & inside, extra & ~inside)
        )
        fits = (2 * placed >= len(self.times)) & (between <= MOST_EXTRAS * (placed + between))
        return self.among & fits & (placed > outside)

    @property
    def start(self) -> float:
        """The usual origin of the latest sessions."""
        return _commonest(self.origins[self.followed][-LATEST:])

    @cached_property
    def types(self) -> Ints | None:
        """Each place's type, if sessions keep to them.

        Those of one time are in the order seen. Where that is left to chance, the rarer is first.
        """
        bookings = self.bookings
        if bookings.types is None:
            return None
        rows = self.followed[bookings.sessions] & (bookings.types >= 0)
        offsets, width = bookings.offsets(self.origins), int(bookings.types.max()) + 1
        rows &= np.isin(offsets, self.times)
        moments = np.searchsorted(self.times, offsets[rows])
        keys, sessions = moments * width + bookings.types[rows], bookings.sessions[rows]
        live = bookings.live[rows]
        shared = _shared(keys, sessions, live, int(self.followed.sum()))
        if not np.array_equal(self.times[shared // width], self.times):
            return None
        if not live.any() or np.isin(keys[live], shared).mean() < TYPED:
            return None
        turns = ranks_among_equals(sessions * len(self.times) + moments)[live]
        size = len(self.times) * width
        turn = np.bincount(keys[live], turns, size) / np.bincount(keys[live], None, size).clip(1)
        moment, kind = np.divmod(shared, width)
        commonness = np.bincount(kind)[kind] / len(kind)
        rank = turn[shared] + commonness * np.bincount(moment)[moment] / 4
        return kind[np.lexsort((rank, moment))]

    def places(self) -> Ints:
        """The place of each live booking, or -1. It is one of the booking's type if that is free.

        Bookings that share a time get their places at random. The log has them in the order seen,
        which would give the first place to whoever came earliest.
        """
        bookings, n, rng = self.bookings, len(self.times), np.random.default_rng(0)
        offsets, sessions = bookings.offsets(self.origins), bookings.sessions
        wanted = sessions * n + np.searchsorted(self.times, offsets)
        session, place = np.divmod(np.arange(bookings.session_count * n), n)
        offered = session * n + np.searchsorted(self.times, self.times)[place]
        rounds = [(wanted, offered)]
        if self.types is not None and bookings.types is not None:
            width = int(bookings.types.max()) + 1
            rounds.insert(0, (wanted * width + bookings.types, offered * width + self.types[place]))
        places, is_free = np.full(len(offsets), -1), np.ones(len(offered), dtype=bool)
        has_time = bookings.live & np.isin(offsets, self.times)
        for wanted, offered in rounds:
            rows = rng.permutation(np.flatnonzero(has_time & (places < 0)))
            free = rng.permutation(np.flatnonzero(is_free))
            at = paired(wanted[rows], offered[free])
            taken = free[at[at >= 0]]
            places[rows[at >= 0]], is_free[taken] = place[taken], False
        return places[bookings.live]

    def only(self, places: Bools) -> Layout:
        """The layout of these places alone, for the same sessions. They must include the first."""
        shorter = replace(self, times=self.times[places])
        vars(shorter)["followed"] = self.followed
        return shorter


def shared_layout(bookings: Bookings, among: Bools | bool = True) -> Layout | None:
    """What most of the sessions `among` these share; None if most share nothing."""
    if not (booked := np.isfinite(bookings.firsts()) & among).any():
        return None
    layout = _layout(bookings, booked)
    is_shared = 2 * layout.followed.sum() >= booked.sum()
    return layout if is_shared and len(layout.times) <= MAX_SLOTS else None


def _layout(bookings: Bookings, among: Bools) -> Layout:
    """The places of the sessions that begin at the usual time, which the others then join.

    Another session either lacks its first booking, or runs the same places at another hour.
    """

    def shared_by(sessions: Bools, origins: Floats) -> Floats:
        offsets = bookings.offsets(origins)
        rows = sessions[bookings.sessions] & (offsets >= 0)
        times, keys = np.unique(offsets[rows], return_inverse=True)
        count = int(sessions.sum())
        shared = times[_shared(keys, bookings.sessions[rows], bookings.live[rows], count)]
        return shared if len(shared) and shared[0] == 0 else np.append(0.0, shared)

    firsts = bookings.firsts()
    usual = np.full(len(firsts), start := _commonest(firsts[among]))
    times = shared_by(among & (bookings.per_session(bookings.times == start) > 0), usual)
    firsts = np.where(np.isfinite(firsts), firsts, start)
    from_usual, from_first = (
        bookings.per_session(Layout(bookings, among, origins, times).matched)
        for origins in (usual, firsts)
    )
    origins = np.where(from_usual >= from_first, usual, firsts)
    return Layout(bookings, among, origins, shared_by(among, origins))


def _shared(keys: Ints, sessions: Ints, live: Bools, count: int) -> Ints:
    """The keys that most of `count` sessions have, in order, each as often as they have it.

    A cancellation beside another booking may be a second place or a replaced one, and has no vote.
    """
    ranks = ranks_among_equals(sessions * (keys.max(initial=0) + 1) + keys)
    width = int(ranks.max(initial=0)) + 1
    candidates, which = np.unique(keys * width + ranks, return_inverse=True)
    have, lack = np.bincount(which, live | (ranks == 0)), count - np.bincount(which)
    return candidates[have > lack] // width


def _commonest(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])
