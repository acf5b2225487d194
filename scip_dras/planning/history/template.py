"""Today's template: the times and types that most of a log's latest sessions were booked to."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.naming import phrase
from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.model.breaks import Break
from scip_dras.planning.history.bookings import paired
from scip_dras.planning.history.changes import Change, latest_change
from scip_dras.planning.history.layouts import DAY, Bookings, Layout, shared_layout
from scip_dras.planning.history.log import VisitLog, minute_of

SHORTEST_GAP = 25
"""Minutes. A shorter pause in the bookings is time to catch up."""


class Gap(NamedTuple):
    """A daily stretch in which nobody is booked, such as lunch. `place` is the first after it."""

    place: int
    start: float
    end: float

    @property
    def when(self) -> str:
        """Its start and end in words, as minutes or by the clock."""
        return phrase(f"minute {self.start:g} to {self.end:g}", "{} to {}", self.start, self.end)

    def holds_any(self, breaks: Sequence[Break]) -> bool:
        return any(pause.start < self.end and pause.end > self.start for pause in breaks)


@dataclass(frozen=True, eq=False)
class Template:
    """The places that sessions share, and how the log's sessions filled them.

    Attributes:
        times: each place's, from the first.
        types: each place's, if the log has types and its sessions keep to them.
        start: the first place's time of day, in minutes, if the log shows it.
        end: when the last place is over.
        horizon: that, or the usual finish if it is later.
        origins: for each session, when its first place is on the log's clock.
        followed: for each session, whether it was booked to this template.
        places: for each visit, its place; -1 if it has none.
        booked_shares: for each place, the share of those sessions in which it was not empty.
        change: the one that brought this template in, if the log goes back so far.
    """

    times: Floats
    types: tuple[str, ...] | None
    start: float | None
    end: float
    horizon: float
    gaps: tuple[Gap, ...]
    origins: Floats
    followed: Bools
    places: Ints
    booked_shares: Floats
    change: Change | None

    @property
    def slots(self) -> int | Sequence[str]:
        """The slots as `plan` takes them: their types, or else their number."""
        return self.types or len(self.times)

    def places_of(self, names: Sequence[str] | None, n: int) -> Ints | None:
        """The place of each of n slots, if they hold the same visits as the template."""
        if n != len(self.times):
            return None
        if names is None:
            return np.arange(n)
        if self.types is None or sorted(names) != sorted(self.types):
            return None
        codes = np.unique([*names, *self.types], return_inverse=True)[1]
        return paired(codes[:n], codes[n:])

    def shares_of(self, names: Sequence[str] | None, n: int) -> Floats:
        """How often each of n slots is booked: as its place, or as the places of its type.

        Places have shares of their own only if these differ by more than chance.
        """
        shares, count = self.booked_shares, int(self.followed.sum())
        mean = float(shares.mean())
        spread = count * ((shares - mean) ** 2).sum() / max(mean * (1 - mean), 1e-12)
        if spread <= len(shares) + 3 * math.sqrt(2 * len(shares)):
            return np.full(n, mean)
        if (places := self.places_of(names, n)) is not None:
            return shares[places]
        types = np.array(self.types or ())
        return np.array(
            [shares[types == name].mean() if name in types else mean for name in names or [""] * n]
        )


def template_of(
    log: VisitLog, horizon: float | None = None, size: int | None = None
) -> Template | None:
    """Today's template, which most sessions share since the last change.

    It is None if the log has no booked times, or its lists were each booked to fit their cases.
    Places that follow a gap and lie past a given `horizon` are another session's, and left out.
    So are places that were cancelled in every session, if that leaves the `size` asked for.
    """
    if log.booked is None or not (log.durations > 0).any():
        return None
    change = latest_change(bookings := Bookings.of(log))
    if (layout := shared_layout(bookings, change.since if change else True)) is None:
        return None
    template = _described(log, layout, change)
    later = [gap.end for gap in template.gaps if horizon is not None and gap.end >= horizon]
    kept = template.times < min(later, default=math.inf)
    if (used := kept & (template.booked_shares > 0))[0] and used.sum() == size:
        kept = used
    return template if kept.all() else _described(log, layout.only(kept), change)


def _described(log: VisitLog, layout: Layout, change: Change | None) -> Template:
    """The template with this layout, and with how the log's sessions filled it."""
    assert log.sessions is not None and log.booked is not None
    times, minute, followed = layout.times, minute_of(log), layout.followed
    places = np.full(len(log), -1)
    places[~np.isnan(log.booked)] = layout.places()
    places[~followed[log.sessions]] = -1
    timed = (places >= 0) & (log.durations > 0)
    counts = np.bincount(places[timed], minlength=len(times))
    work = np.bincount(places[timed], log.durations[timed], len(times)) / np.maximum(counts, 1)
    work = np.where(counts, work, log.durations[log.durations > 0].mean())
    end, gaps = _end_and_gaps(times, work, minute)

    horizon = end
    if log.end is not None and (timed := timed & ~np.isnan(log.end)).any():
        finish = np.full(len(followed), -np.inf)
        np.maximum.at(finish, log.sessions[timed], (log.end - layout.origins[log.sessions])[timed])
        usual = float(np.median(finish[np.isfinite(finish)]))
        horizon = max(end, 5 * minute * math.ceil(usual / (5 * minute) - 1e-6))
    start = layout.start % DAY if log.times_of_day else None
    types = None if layout.types is None else tuple(log.type_names[k] for k in layout.types)
    shares = np.bincount(places[places >= 0], minlength=len(times)) / followed.sum()
    return Template(
        times, types, start, end, horizon, gaps, layout.origins, followed, places, shares, change
    )


def _end_and_gaps(times: Floats, work: Floats, minute: float) -> tuple[float, tuple[Gap, ...]]:
    """When the last booking is over, and where the bookings leave much more time than usual.

    `work` is each place's mean duration. A log does not hold the length of a booking, so it is
    taken from the other times that have about as much work.
    """
    moments, first_places = np.unique(times, return_index=True)
    loads, intervals = np.add.reduceat(work, first_places), np.diff(moments)
    if not len(intervals):
        return minute * math.ceil(loads[0] / minute - 1e-6), ()
    spare = intervals - loads[:-1]
    usual = np.quantile(spare, 0.5, method="lower")
    is_gap = spare - max(usual, 0) >= max(SHORTEST_GAP * minute, work.mean() / 2)

    def end_of(k: int) -> float:
        unlike = np.where(is_gap, np.inf, np.abs(loads[:-1] - loads[k]))
        alike = unlike <= max(loads[k] / 4, unlike.min())
        return float(moments[k] + np.quantile(intervals[alike], 0.5, method="lower"))

    before = np.flatnonzero(is_gap).tolist()
    gaps = (Gap(int(first_places[k + 1]), end_of(k), float(moments[k + 1])) for k in before)
    return end_of(-1), tuple(gap for gap in gaps if gap.start < gap.end)
