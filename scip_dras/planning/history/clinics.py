"""Finds the clinics in one clinician's log: the weekdays and hours that share a template."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.planning.history.changes import LASTING, latest_change, templates_differ
from scip_dras.planning.history.layouts import DAY, LATEST, Bookings, shared_layout
from scip_dras.planning.history.log import VisitLog
from scip_dras.planning.history.subsets import subset

LONG_PAUSE, LONG_IDLE = 90, 45
"""Minutes. A day is split where nobody is booked for so long, and no work is left for so long."""

REGULAR = 0.15
"""A time is a regular one if this share of the sessions book it, or half of the latest ones."""

WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"


@dataclass(frozen=True)
class Hours:
    """Some weekdays, and a part of the day. Times are minutes after midnight.

    Attributes:
        weekdays: from 0 for Monday; None for all that the log has.
        booked_from, booked_before: the bounds on the booked time; None where there is none.
    """

    weekdays: tuple[int, ...] | None = None
    booked_from: float | None = None
    booked_before: float | None = None

    @property
    def span(self) -> tuple[float, float]:
        return self.booked_from or -math.inf, self.booked_before or math.inf

    def joined(self, other: Hours) -> Hours:
        """The weekdays of both, at the times that they have in common."""
        weekdays = tuple(sorted({*(self.weekdays or ()), *(other.weekdays or ())}))
        starts = filter(None, (self.booked_from, other.booked_from))
        ends = filter(None, (self.booked_before, other.booked_before))
        return Hours(weekdays, max(starts, default=None), min(ends, default=None))

    def part_of(self, log: VisitLog) -> VisitLog | None:
        """The log of these hours alone; None if no visit took place in them."""
        assert log.sessions is not None and log.booked is not None
        earliest, end = self.span

        def holds(sessions: Ints, times: Floats) -> Bools:
            inside = ~((times % DAY < earliest) | (times % DAY >= end))
            if self.weekdays is None:
                return inside
            return inside & np.isin(weekdays_of(log)[sessions], self.weekdays)

        times = log.booked  # A walk-in goes by when the visit began, or else by the arrival.
        for known in (log.start, log.arrived):
            times = times if known is None else np.where(np.isnan(times), known, times)
        cancelled = log.cancellations
        return subset(log, holds(log.sessions, times), holds(cancelled.sessions, cancelled.booked))


def weekdays_of(log: VisitLog) -> Ints:
    """Each session's weekday, from 0 for Monday; -1 if it has no date."""
    if log.dates is None:
        return np.full(log.session_count or 0, -1)
    return np.nan_to_num((log.dates - 1) % 7, nan=-1).astype(np.int64)


def clinics_in(log: VisitLog) -> list[Hours]:
    """The hours of each clinic in the log of one clinician or room, which has booked times."""
    weekdays = np.unique(weekdays_of(log)).tolist()
    days = [Hours()] if -1 in weekdays else [Hours((weekday,)) for weekday in weekdays]
    shifts = [shift for day in days for shift in _shifts(log, day)]
    clinics: list[Hours] = []
    # The busiest come first, so that a stray session is set against a well-known template.
    for _, shift in sorted(shifts, key=lambda pair: -pair[0]):
        for k, clinic in enumerate(clinics):
            if _share_a_template(log, clinic, shift):
                clinics[k] = clinic.joined(shift)
                break
        else:
            clinics.append(shift)
    return [
        replace(clinic, weekdays=None) if list(clinic.weekdays or ()) == weekdays else clinic
        for clinic in clinics
    ]


def _shifts(log: VisitLog, day: Hours) -> Iterator[tuple[int, Hours]]:
    """The parts of one weekday, such as its morning, each with its number of sessions."""
    if (days_log := day.part_of(log)) is None:
        return
    for start, end in pairwise([None, *_pauses(days_log), None]):
        shift = Hours(day.weekdays, start, end)
        if (shifts_log := shift.part_of(days_log)) is not None:
            yield shifts_log.session_count or 0, shift


def _pauses(log: VisitLog) -> Iterator[float]:
    """The times of day that part one session from the next."""
    bookings = Bookings.of(log)
    if not log.times_of_day or not bookings.live.any():
        return
    times = bookings.comparable_times()
    regular = _regular_times(bookings, times)
    if len(regular) < 2 or regular[-1] >= DAY:  # A night is one session.
        return
    work = np.nan_to_num(log.durations[~np.isnan(log.booked)])  # type: ignore[arg-type]
    is_regular, usual_visit = np.isin(times, regular), work.sum() / max(np.count_nonzero(work), 1)
    for last, first in pairwise(regular.tolist()):
        at_last = times == last
        load = work[at_last[bookings.live]].sum() / len(np.unique(bookings.sessions[at_last]))
        idle = first - last - load
        # Between long cases or large blocks, so much spare time is only a margin.
        is_long = first - last >= LONG_PAUSE and idle >= max(LONG_IDLE, load / 2, usual_visit)
        before, after = (
            bookings.per_session(is_regular & side) > 0 for side in (times <= last, times >= first)
        )
        # The log may itself tell mornings from afternoons, however short the pause is.
        is_parted = min(before.sum(), after.sum()) >= LASTING and not (before & after).any()
        if is_long or is_parted:
            middle = 15 * round((first - max(idle, 0) / 2) / 15)
            yield middle if last < middle <= first else first


def _regular_times(bookings: Bookings, times: Floats) -> Floats:
    """Those of the `times` that are no rare extras, in order."""
    sessions, times = np.unique([bookings.sessions, times], axis=1)
    distinct, which = np.unique(times, return_inverse=True)
    count = bookings.session_count
    ever, lately = np.bincount(which), np.bincount(which, sessions >= count - LATEST)
    return distinct[(ever >= max(REGULAR * count, 2)) | (2 * lately > min(count, LATEST))]


def _share_a_template(log: VisitLog, clinic: Hours, shift: Hours) -> bool:
    """Whether a shift on another weekday is booked as the clinic is, since both last changed."""
    joint = clinic.joined(shift)
    if shift.weekdays is None or len(joint.weekdays or ()) == len(clinic.weekdays or ()):
        return False
    logs = [hours.part_of(log) for hours in (clinic, shift, joint)]
    clinics_log, shifts_log, joint_log = logs
    if clinics_log is None or shifts_log is None or joint_log is None:
        return False
    if len(joint_log) < 0.9 * (len(clinics_log) + len(shifts_log)):  # Their hours differ.
        return False
    assert joint_log.dates is not None
    bookings, in_shift = Bookings.of(joint_log), weekdays_of(joint_log) == shift.weekdays[0]
    changed = max(_date_of_change(clinics_log), _date_of_change(shifts_log))
    recent = np.isfinite(bookings.firsts()) & (joint_log.dates >= changed)
    in_clinic, in_shift = recent & ~in_shift, recent & in_shift
    if not in_clinic.any() or not in_shift.any():
        return False
    if in_shift.sum() < LASTING and (layout := shared_layout(bookings, in_clinic)):
        # So few sessions can never differ clearly, so they must fit.
        fitting = replace(layout, among=in_shift).followed & (layout.origins == layout.start)
        if 2 * fitting.sum() <= in_shift.sum():
            return False
    return not templates_differ(bookings, in_clinic, in_shift)


def _date_of_change(log: VisitLog) -> float:
    """The day of the first session with today's template, or 0 if it never changed."""
    assert log.dates is not None
    change = latest_change(Bookings.of(log))
    return float(log.dates[change.first_session]) if change else 0.0
